"""How every reader, of files or of objects, refuses its input or voices a doubt about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pysat_sos.runtime.caller import warn_caller

_source_name: ContextVar[str | None] = ContextVar("source_name", default=None)


class FormatError(ValueError):
    """A file cannot be read. The message names the file, the line and the cause."""


class FormatWarning(UserWarning):
    """A file or an object has been read, but something in it is suspect or has a second reading."""


def doubt(message: str) -> None:
    name = _source_name.get()
    warn_caller(message if name is None else f"{name}: {message}", FormatWarning)


@contextmanager
def reading_file(name: str) -> Iterator[None]:
    """Put the file's name before each doubt, and turn each ValueError into a FormatError that has it too."""
    token = _source_name.set(name)
    try:
        yield
    except FormatError:
        raise
    except ValueError as error:
        raise FormatError(f"{name}: {error}") from None
    finally:
        _source_name.reset(token)
