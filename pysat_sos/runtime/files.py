"""Output files are written whole or not at all. Pipes and devices are written as they are."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether it names something that must not be replaced: a pipe, a device or an open descriptor."""
    target = Path(path)
    return _descriptor(path) is not None or (target.exists() and not target.is_file() and not target.is_dir())


def require_writable(path: str | os.PathLike[str]) -> None:
    """Fail before a long run rather than after it."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {target}: it is a directory")
    if (descriptor := _descriptor(path)) is not None:
        _require_open_for_writing(descriptor, target)
    elif is_stream(path):
        if not os.access(target, os.W_OK):
            raise PermissionError(f"cannot write {target}: it is not writable")
    else:
        directory = Path(os.path.realpath(path)).parent if target.is_symlink() else target.parent
        if not directory.is_dir():
            raise FileNotFoundError(f"cannot write {target}: there is no directory {directory}")
        if not os.access(directory, os.W_OK):
            raise PermissionError(f"cannot write {target}: its directory is not writable")


@contextmanager
def written_whole(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Write to a file beside `path`, which takes its place only if the block ends without an exception."""
    require_writable(path)
    if is_stream(path):
        # Opening a descriptor's name anew would truncate a file that the shell has redirected it to.
        descriptor = _descriptor(path)
        with open(path if descriptor is None else os.dup(descriptor), "wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{os.urandom(4).hex()}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(path: str | os.PathLike[str]) -> None:
    """Remove those that killed processes have left beside `path`."""
    target = Path(os.path.realpath(path))
    pattern = re.compile(rf"\.{re.escape(target.name)}\.[0-9a-f]{{8}}\.part")
    with suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(target.parent)):
            target.with_name(name).unlink()


def _descriptor(path: str | os.PathLike[str]) -> int | None:
    """Return the descriptor that a name stands for, as in a shell's process substitution."""
    name = os.path.abspath(path)
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", name):
        return int(numbered[1])
    return _STANDARD_STREAMS.get(name)


def _require_open_for_writing(descriptor: int, target: Path) -> None:
    import fcntl  # which every system with such names has

    try:
        mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
    except OSError:
        raise FileNotFoundError(f"cannot write {target}: that descriptor is not open") from None
    if mode == os.O_RDONLY:
        raise PermissionError(f"cannot write {target}: it is open for reading only")
