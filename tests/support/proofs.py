"""Takes proof files apart and puts them together, from their documented format."""

import io
import json

import numpy as np

from pysat_sos.proof.claim import Claim


def parse(data):
    stream = io.BytesIO(data)
    stream.readline()
    header, leaves = json.loads(stream.readline()), []
    while line := stream.readline():
        leaves.append(json.loads(line))
        size = len(leaves[-1].get("basis", ()))
        leaves[-1]["factor"] = np.frombuffer(stream.read(2 * size * (size + 1)), "<i4")
    return header, leaves


def assemble(formula, header, leaves):
    """The digest and the count are made to fit, so that only the reasoning can fail."""
    header = {**header, "formula": Claim(formula).digest, "leaves": len(leaves)}
    data = b"pysat-sos proof 2\n" + json.dumps(header).encode() + b"\n"
    for leaf in leaves:
        record = {name: value for name, value in leaf.items() if name != "factor"}
        data += json.dumps(record).encode() + b"\n" + np.asarray(leaf.get("factor", []), "<i4").tobytes()
    return io.BytesIO(data)
