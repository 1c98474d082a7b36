"""A text file's cells, in arrays. C reads the lines that hold only numbers, which are nearly all."""

from __future__ import annotations

import re
from array import array
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pysat_sos.formula.formats.cells import BLANK, is_numeric, split_line
from pysat_sos.formula.formats.number_spellings import with_points
from pysat_sos.formula.formats.text import LONGEST_WORD
from pysat_sos.formula.formats.words import as_number, refusal
from pysat_sos.formula.tables.grid import Grid
from pysat_sos.formula.tables.numbers import Numbers, narrowest
from pysat_sos.runtime.native import ffi, lib, pointer

_WORD = 0  # the sign of a cell whose text is kept
_PLAIN_INTEGER = re.compile(r"[+-]?(?:0|[1-9][0-9]{0,17})")
_LONGEST_BLOCK = 2**30


class TextTable:
    """Row r has the cells from `starts[r]` on. A cell is sign * magnitude * 10^exponent, or else one of the `words`."""

    def __init__(self, blocks: Iterable[tuple[int, str]]) -> None:
        self.head = ""  # the first lines, as they were written
        self.comments: list[tuple[int, str]] = []  # with their lines
        self.words: dict[int, str] = {}  # by cell
        self.separators: dict[int, str] = {}  # of the rows that C has not read
        self._columns = {name: array(code) for name, code in _TYPECODES.items()}
        for line, block in blocks:
            self.head = self.head or block
            if not self._take_numbers(line, block):
                self._take_lines(line, block)
        self.lines, self.widths, self.magnitudes, self.exponents, self.signs = map(np.asarray, self._columns.values())
        self.starts = np.cumsum(self.widths, dtype=np.int64) - self.widths
        self.is_numeric = self.signs != _WORD
        self.is_numeric[[cell for cell, word in self.words.items() if is_numeric(word)]] = True

    def texts(self, row: int) -> list[str]:
        return [self.text(cell) for cell in range(self.starts[row], self.starts[row] + self.widths[row])]

    def text(self, cell: int) -> str:
        if cell in self.words:
            return self.words[cell]
        sign, magnitude, exponent = (int(part[cell]) for part in (self.signs, self.magnitudes, self.exponents))
        return format(Decimal(f"{sign * magnitude}e{exponent}"), "f")

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def row_of(self, cell: int) -> int:
        return int(np.searchsorted(self.starts, cell, side="right")) - 1

    def _take_numbers(self, line: int, block: str) -> bool:
        if not block.isascii() or len(block) > _LONGEST_BLOCK:
            return False
        room = len(block) // 2 + 1
        found = {name: np.empty(room, np.int32 if name == "lines" else code) for name, code in _TYPECODES.items()}
        table = ffi.new("sos_cells *", {name: pointer(part) for name, part in found.items()})
        if lib.sos_read_numbers(block.encode(), len(block), table):
            return False
        found["lines"] = found["lines"][: table.rows].astype(np.int64) + line
        for name, part in found.items():
            self._columns[name].frombytes(part[: table.rows if name in ("lines", "widths") else table.cells].tobytes())
        return True

    def _take_lines(self, first_line: int, block: str) -> None:
        lines, widths = self._columns["lines"], self._columns["widths"]
        usual = self.separators.get(len(lines) - 1, BLANK)
        for line, text in enumerate(block.split("\n"), first_line):
            try:
                cells, separator, comment = split_line(text, usual)
                for cell in cells:
                    self._take_cell(cell)
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None
            if comment:
                self.comments.append((line, comment[:LONGEST_WORD]))
            if cells:
                usual = separator if is_numeric(cells[-1]) or len(cells) == 3 else BLANK  # a title's does not count
                self.separators[len(lines)] = separator
                lines.append(line)
                widths.append(len(cells))

    def _take_cell(self, text: str) -> None:
        columns = self._columns
        value, sign = 0, _WORD
        if _PLAIN_INTEGER.fullmatch(text):
            value = int(text)
            sign = -1 if value < 0 else 1
        else:
            self.words[len(columns["signs"])] = text
        columns["magnitudes"].append(abs(value))
        columns["exponents"].append(0)
        columns["signs"].append(sign)


_TYPECODES = {"lines": "q", "widths": "i", "magnitudes": "Q", "exponents": "h", "signs": "b"}


class TextGrid(Grid):
    """Some rows of a table, and the cells at some places in each."""

    def __init__(
        self, table: TextTable, rows: np.ndarray, places: Sequence[int], column_names: Sequence[str] | None = None
    ) -> None:
        super().__init__(len(rows), len(places), None if column_names is None else list(column_names), None)
        self._places = np.asarray(places, np.int64)
        self._table = table
        self._rows = rows
        self._firsts = table.starts[rows]

    def labels(self, column: int) -> np.ndarray:
        table, cells = self._table, self._firsts + self._places[column]
        is_plain = (table.signs[cells] != _WORD) & (table.exponents[cells] >= 0) & (table.exponents[cells] < 18)
        scales = 10.0 ** np.where(is_plain, table.exponents[cells], 0)
        is_plain &= table.magnitudes[cells] * scales < 2**53
        integers = np.where(is_plain, table.magnitudes[cells] * scales * table.signs[cells], 0).astype(np.int64)
        if is_plain.all():
            return integers
        labels = integers.astype(object)
        labels[~is_plain] = [self._label(cell) for cell in cells[~is_plain].tolist()]
        are_integers = all(type(label) is int and abs(label) < 2**53 for label in labels)
        return labels.astype(np.int64) if are_integers else labels

    def numbers(self, columns: Sequence[int]) -> Numbers:
        table = self._table
        cells = (self._firsts[:, None] + self._places[list(columns)]).ravel()
        magnitudes: Any = table.magnitudes[cells]
        exponents, signs = table.exponents[cells].astype(np.int32), table.signs[cells]
        words = np.flatnonzero(signs == _WORD)
        if len(words):
            spelt = self._spelt_numbers(cells[words].tolist(), has_points=bool((exponents < 0).any()))
            parts = [Decimal(number).as_tuple() for number in spelt]
            digits = [int(Decimal((0, part.digits, 0))) for part in parts]
            magnitudes = magnitudes if max(digits) < 2**64 else magnitudes.astype(object)
            magnitudes[words] = np.array(digits, magnitudes.dtype)
            exponents[words] = [part.exponent for part in parts]
            signs[words] = [-1 if part.sign else 1 for part in parts]
        decimals = -int(exponents.min(initial=0))
        exponents += decimals
        most = int(exponents.max(initial=0))
        if most < 18 and magnitudes.dtype != object and (magnitudes * 10.0**exponents).max(initial=0) < 2**62:
            integers = magnitudes.astype(np.int64) * (10 ** np.arange(most + 1, dtype=np.int64))[exponents]
        else:
            integers = magnitudes.astype(object) * np.array([10**at for at in range(most + 1)], object)[exponents]
        np.negative(integers, out=integers, where=signs < 0)
        return Numbers(narrowest(integers), Decimal if decimals else int, 10**decimals)

    def place(self, row: int) -> str:
        return self._table.place(self._rows[row])

    def _label(self, cell: int) -> Hashable:
        """An integer may be written as 6.0, and with leading zeros it is a name only beside other names."""
        text = self._table.text(cell)
        if len(text) > LONGEST_WORD:
            raise ValueError(f"{self._table.place(self._table.row_of(cell))}: {refusal(text, 'a name')}")
        spelling = re.sub(r",0{1,2}$", "", text)
        try:
            number = as_number(spelling)
        except ValueError:
            return text
        return number if isinstance(number, int) else text

    def _spelt_numbers(self, cells: list[int], has_points: bool) -> list[int | Decimal]:
        """Read the cells that are no plain numbers: long ones, or those with commas."""
        table = self._table
        rows = (np.searchsorted(table.starts, cells, side="right") - 1).tolist()
        texts = [table.words[cell] for cell in cells]
        texts = with_points(
            texts, [table.separators[row] for row in rows], has_points, lambda at: table.place(rows[at])
        )
        numbers = []
        for text, row in zip(texts, rows, strict=True):
            try:
                numbers.append(as_number(text))
            except ValueError as error:
                raise ValueError(f"{table.place(row)}: {error if text else 'a cell is empty'}") from None
        return numbers
