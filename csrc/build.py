"""Tells cffi how to compile the C sources. setup.py runs this from the project's root."""

import sys
from pathlib import Path

from cffi import FFI

# Never -ffast-math, which would void the rounding analysis, nor -march=native.
FLAGS = ["/O2", "/std:c11"] if sys.platform == "win32" else ["-O3", "-std=c11", "-Wall", "-Wextra", "-fno-wrapv"]


def extension(module: str, header: Path) -> FFI:
    """Describe the module that exports `header`, made of the C files beside it."""
    lines = header.read_text().splitlines()
    builder = FFI()
    builder.cdef("\n".join(line for line in lines if not line.startswith("#")))
    builder.set_source(
        module,
        f'#include "{header.name}"',
        sources=sorted(path.as_posix() for path in header.parent.glob("*.c")),
        depends=sorted(path.as_posix() for path in header.parent.glob("*.h")),
        include_dirs=[header.parent.as_posix()],
        extra_compile_args=FLAGS,
    )
    return builder


kernels = extension("pysat_sos._kernels", Path("csrc/sos.h"))
checker = extension("pysat_sos._checker", Path("csrc/checker/checker.h"))
