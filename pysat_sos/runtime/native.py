"""The bridge to the C extension."""

import os
from typing import Any

from pysat_sos._kernels import ffi, lib
from pysat_sos._lists import flatten as flatten

_NO_MEMORY = "the C extension could not allocate its workspace"

_C_NAMES = {
    "u1": "uint8_t",
    "u4": "uint32_t",
    "u8": "uint64_t",
    "i1": "int8_t",
    "i2": "int16_t",
    "i4": "int32_t",
    "i8": "int64_t",
    "f4": "float",
    "f8": "double",
}
_C_ARRAYS: dict[Any, Any] = {}  # by NumPy's dtype, filled on first use so that NumPy need not be imported

_BY_PREFERENCE = {"avx512": lib.SOS_AVX512, "avx2": lib.SOS_AVX2, "neon": lib.SOS_NEON, "portable": lib.SOS_PORTABLE}
INSTRUCTION_SETS: dict[str, int] = {name: code for name, code in _BY_PREFERENCE.items() if lib.sos_isa_supported(code)}


def instruction_set() -> int:
    """Return the widest instruction set of this processor, or the one that PYSAT_SOS_ISA names."""
    name = os.environ.get("PYSAT_SOS_ISA") or next(iter(INSTRUCTION_SETS))
    if name not in INSTRUCTION_SETS:
        raise ValueError(f"PYSAT_SOS_ISA is {name!r}, but this processor has {', '.join(INSTRUCTION_SETS)}")
    return INSTRUCTION_SETS[name]


def pointer(array: Any) -> Any:
    """Lend a contiguous NumPy array to C. The pointer has the array's type, so cffi rejects a mismatch."""
    kind = _C_ARRAYS.get(array.dtype)
    if kind is None:
        code = array.dtype.str[1:]  # without the sign for the byte order
        kind = ffi.typeof(f"{_C_NAMES[code]}[]")
        _C_ARRAYS[array.dtype] = kind
    return ffi.from_buffer(kind, array)


def checked(outcome: int) -> int:
    """Pass a C function's outcome on, unless it ran out of memory."""
    if outcome == lib.SOS_NO_MEMORY:
        raise MemoryError(_NO_MEMORY)
    return outcome


def owned(handle: Any, destructor: Any) -> Any:
    """Tie a C object's life to that of the returned pointer."""
    if handle == ffi.NULL:
        raise MemoryError(_NO_MEMORY)
    return ffi.gc(handle, destructor)
