"""Turns a file, compressed or not and in any usual encoding, into words."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

LONGEST_WORD = 4000
LARGEST_SIZE = 2**33  # bytes, after decompression
# Formulas shrink by a factor of 5 to 50. Data that expands far more is refused before it can fill the memory.
FREE_SIZE = 2**24
LARGEST_EXPANSION = 500

# These count characters. A block goes on to the end of a line, but by a piece at most.
BLOCK = 2**13
_PIECE = 2**16

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma, b"\x5d\x00\x00": lzma}
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "Zstandard", b"PK\x03\x04": "zip"}
_ADVICE = {"zip": ". Save a workbook as CSV, and an array as .npy"}


class _Counted(io.RawIOBase):
    """Counts the bytes of a stream, and lets its start be inspected even if it is a pipe."""

    def __init__(self, stream: IO[bytes], packed: "_Counted | None" = None) -> None:
        self._stream = stream
        self._packed = packed
        self.head = stream.read(8)  # enough for every magic number and byte-order mark
        self._unread = self.head
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._stream.read(len(buffer))
        self._unread = self._unread[len(data) :]
        buffer[: len(data)] = data
        self.count += len(data)
        if self.count > LARGEST_SIZE:
            raise ValueError(f"the data is longer than the limit of {LARGEST_SIZE >> 30} GB")
        if self._packed and self.count > FREE_SIZE + LARGEST_EXPANSION * self._packed.count:
            raise ValueError(f"the data expands by more than the limit of {LARGEST_EXPANSION} times; unpack it first")
        return len(data)


@contextmanager
def _damage_as_error() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise ValueError(f"the data is damaged or cut off ({error})") from error


def _unpacked(stream: IO[bytes]) -> _Counted:
    data = _Counted(stream)
    for magic, name in _UNSUPPORTED.items():
        if data.head.startswith(magic):
            raise ValueError(f"{name} compression is not supported; gzip, bzip2 and xz are{_ADVICE.get(name, '')}")
    for magic, module in _COMPRESSIONS.items():
        if data.head.startswith(magic):
            return _Counted(module.open(io.BufferedReader(data)), data)
    return data


def all_bytes(stream: IO[bytes]) -> bytes:
    with _damage_as_error():
        return io.BufferedReader(_unpacked(stream), _PIECE).read()


def _encoding_of(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # first, as one starts like UTF-16's mark
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[:2].count(0) == 1:  # an ASCII character in UTF-16 without a mark
        return "utf-16-le" if head[0] else "utf-16-be"
    return "utf-8-sig"


def _text(stream: IO[bytes]) -> IO[str]:
    data = _unpacked(stream)
    return io.TextIOWrapper(io.BufferedReader(data, _PIECE), _encoding_of(data.head), errors=_AS_WINDOWS)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Read what is not Unicode as Windows' Western encoding. Names that differ in such bytes then stay different."""
    assert isinstance(error, UnicodeDecodeError)
    undecoded = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in undecoded), error.end


_AS_WINDOWS = "pysat_sos.windows"
codecs.register_error(_AS_WINDOWS, _as_windows)


def blocks_of(stream: IO[bytes]) -> Iterator[tuple[int, str]]:
    """Yield whole lines, some thousands at a time, each of which ends in a newline, and the first one's number."""
    line = 1
    with _damage_as_error():
        text = _text(stream)
        while block := text.read(_PIECE):
            block += text.readline()
            yield line, block if block.endswith("\n") else block + "\n"
            line += block.count("\n")


def lines_of(stream: IO[bytes]) -> Iterator[tuple[int, str]]:
    for first, block in blocks_of(stream):
        yield from enumerate(block[:-1].split("\n"), first)


def head_of(stream: IO[bytes], size: int) -> tuple[str, bool]:
    """Return up to so many characters, as far as they can be read, and whether they are all."""
    head = ""
    with suppress(ValueError), _damage_as_error():
        text = _text(stream)
        while len(head) < size:
            block = text.read(BLOCK)
            if not block:
                return head, True
            head += block
    return head, False


class Pieces:
    """Iterates over lines. A very long line comes in several pieces, none of which splits a word.

    Each block of whole lines is first shown to `take_block`, and is left out if that returns True.
    """

    def __init__(self, stream: IO[bytes], take_block: Callable[[str], bool]) -> None:
        self._stream = stream
        self._take_block = take_block
        self.line = 1  # of the present piece or block
        self.starts_line = True  # whether no word of that line has come before the present piece
        self._skipping = False

    def skip_line(self) -> None:
        """Drop whatever is left of the current line."""
        self._skipping = True

    def __iter__(self) -> Iterator[str]:
        with _damage_as_error():
            yield from self._pieces(_text(self._stream))

    def _pieces(self, text: IO[str]) -> Iterator[str]:
        carried = ""  # the last word of a piece, which may go on in the next
        for piece in self._lines(text):
            ended = piece[-1] == "\n"
            if not self._skipping:
                piece = carried + piece
                carried = ""
                if not ended and not piece[-1].isspace():
                    carried = piece.rsplit(maxsplit=1)[-1]
                    piece = piece[: -len(carried)]
                yield piece
                if piece and not piece.isspace():
                    self.starts_line = False
                if len(carried) > LONGEST_WORD and not self._skipping:
                    yield carried  # which is refused, unless it opens a comment
            if ended:
                carried = ""
                self.starts_line = True
                self._skipping = False
        if carried and not self._skipping:
            yield carried

    def _lines(self, text: IO[str]) -> Iterator[str]:
        line = 1
        inside_line = False
        while block := text.read(BLOCK):
            block += text.readline(_PIECE)
            self.line = line
            if not inside_line and self._take_block(block):
                line += block.count("\n")
                continue
            for piece in io.StringIO(block):
                self.line = line
                inside_line = piece[-1] != "\n"
                yield piece
                if not inside_line:
                    line += 1
