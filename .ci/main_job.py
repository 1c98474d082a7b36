"""Has an installed package solve the bundled instance, prove the optimum and check the proof."""

import subprocess
import tempfile
from importlib.resources import files
from pathlib import Path

instance = Path(__file__).parent.parent / "examples" / "dense.cnf"
assert files("pysat_sos").joinpath("py.typed").is_file()
with tempfile.TemporaryDirectory() as directory:
    proof = Path(directory, "proof")
    solved = subprocess.run(["pysat-sos", instance, "--quiet", "--proof", proof], capture_output=True, text=True)
    assert solved.returncode == 30, solved.stderr
    checked = subprocess.check_output(["pysat-sos-check", instance, proof], text=True)
    assert checked.splitlines() == ["s VERIFIED", solved.stdout.splitlines()[0]]
