"""How much memory a solve may use, and what a basis needs."""

import os
from contextlib import suppress
from pathlib import Path

MEGABYTE = 2**20

_DEFAULT_SHARE = 0.6
_ASSUMED = 8 * 2**30  # where the system does not say
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_ENTRY_BYTES = 4
_MATRICES = 16  # float32 matrices of the basis's order: iterates, tables, a certificate and stored warm starts


def allowed_bytes(limit_in_megabytes: float | None, share: float = _DEFAULT_SHARE) -> float:
    """Return the caller's limit, or else a share of what the machine, the container and the process allow."""
    if limit_in_megabytes is not None:
        return limit_in_megabytes * MEGABYTE
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource

        soft_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        limits.append(soft_limit)
    finite = [limit for limit in limits if limit > 0]  # -1 stands for no limit
    return share * min(finite, default=_ASSUMED)


def basis_bytes(rows: int) -> int:
    return _MATRICES * _ENTRY_BYTES * rows**2


def require_room(rows: int, limit_in_megabytes: float | None) -> None:
    allowed = allowed_bytes(limit_in_megabytes)
    if basis_bytes(rows) > allowed:
        raise ValueError(
            f"a basis of {rows} or more monomials needs {basis_bytes(rows) / MEGABYTE:.0f} MB, "
            f"but memory_limit is {allowed / MEGABYTE:.0f} MB"
        )
