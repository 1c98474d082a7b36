"""Tells cffi how to compile the C sources. setup.py runs this from the project's root."""

import hashlib
import sys
from pathlib import Path

from cffi import FFI

ROOT = Path("csrc")
# Never -ffast-math, which would void the rounding analysis, nor -march=native. Contraction is off so that all machines
# round alike; the kernels fuse explicitly. Assertions are off whatever flags the interpreter was built with.
FLAGS = ["-O3", "-std=c11", "-Wall", "-Wextra", "-fno-wrapv", "-ffp-contract=off", "-fvisibility=hidden", "-DNDEBUG"]
MSVC_FLAGS = ["/O2", "/std:c11", "/fp:precise", "/DNDEBUG"]


def extension(module: str, folders: list[str]) -> FFI:
    """Describe a module made of these folders. Each exports the header that bears its name, if it has one."""
    headers = [f"{folder}/{folder}.h" for folder in folders if (ROOT / folder / f"{folder}.h").exists()]
    lines = [line for header in headers for line in (ROOT / header).read_text().splitlines()]

    def files(pattern: str) -> list[str]:
        return sorted(path.as_posix() for folder in folders for path in (ROOT / folder).glob(pattern))

    # Remote workers must have been compiled from the same sources.
    sources = "".join(Path(path).read_text(encoding="utf-8") for path in files("*.[ch]"))
    digest = hashlib.sha256(sources.encode()).hexdigest()
    includes = "".join(f'#include "{header}"\n' for header in headers)

    builder = FFI()
    builder.cdef("static const char *const sos_source_digest;")
    builder.cdef("\n".join(line for line in lines if not line.startswith("#")))
    builder.set_source(
        module,
        f'{includes}static const char *const sos_source_digest = "{digest}";',
        sources=files("*.c"),
        depends=files("*.h"),
        include_dirs=[ROOT.as_posix()],
        extra_compile_args=MSVC_FLAGS if sys.platform == "win32" else FLAGS,
    )
    return builder


kernels = extension(
    "pysat_sos._kernels",
    [
        "common",
        "formula",
        "reader",
        "simd",
        "sos",
        "fixed_point",
        "decoder",
        "visit",
        "refuter",
        "local_search",
        "cdcl",
        "prover",
        "ladder",
        "neighbourhood",
        "elimination",
        "low_rank",
        "clique",
        "selection",
        "exhaustive",
        "linear",
        "targets",
    ],
)
checker = extension("pysat_sos._checker", ["checker"])
