"""Names the sources that this copy of the package was made from."""

import hashlib
from functools import cache
from pathlib import Path

from pysat_sos.runtime.native import ffi, lib

_PACKAGE = Path(__file__).parents[1]


@cache
def build() -> str:
    """Return a digest of the C and the Python. It is the same for every compiler and platform, as the search is."""
    digest = hashlib.sha256(ffi.string(lib.sos_source_digest))
    for path in sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())  # as text, for any line ends
    return digest.hexdigest()[:12]
