"""Finds the body of a text table, below its titles, its counts and the names of its columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pysat_sos.formula.doubts import doubt
from pysat_sos.formula.formats.cells import BLANK, is_numeric, split_line
from pysat_sos.formula.formats.sniffing import PROBLEM_LINES
from pysat_sos.formula.formats.text_table import TextGrid, TextTable
from pysat_sos.formula.formats.words import as_count
from pysat_sos.formula.formula import MOST_VARIABLES
from pysat_sos.formula.tables.recognition import Columns

_MOST_TITLES = 50


class Header(NamedTuple):
    style: str  # "qubo" or "graph" after a `p`, "counts" for `N M`, and "size" for N alone
    variables: int
    entries: int | None
    place: str


class Layout(NamedTuple):
    grid: TextGrid
    header: Header | None
    comments: list[tuple[int, str]]  # with the titles


def layout_of(table: TextTable) -> Layout:
    return _Finder(table).layout()


class _Finder:
    """Takes from `_rows` whatever is not the body."""

    def __init__(self, table: TextTable) -> None:
        self._table = table
        self._rows = np.arange(len(table.lines))
        self._comments = table.comments[:]
        self._skipped = 0  # cells at the start of each row
        self._names: list[str] | None = None

    def layout(self) -> Layout:
        self._skip_empty_columns()
        header = self._problem_line()
        if header is None and len(self._rows):
            if self._is_numbered():
                self._drop_c_comments()
                self._titles_over_numbers()
                header = self._counts()
                self._titles_over_numbers()
            else:
                self._titles_over_names()
        self._require_one_width()
        if header is None and len(self._rows):
            self._numbers_as_names()
        places = self._filled_places()
        if self._names and len(self._rows):
            places = self._named_places(places, self._names)
        if header and header.entries is not None:
            self._check_count(header)
        return Layout(TextGrid(self._table, self._rows, places, self._names), header, sorted(self._comments))

    def _grid(self, rows: np.ndarray, width: int) -> TextGrid:
        return TextGrid(self._table, rows, range(self._skipped, self._skipped + width))

    def _cells(self, index: int) -> list[str]:
        return self._table.texts(self._rows[index])[self._skipped :]

    def _place(self, index: int) -> str:
        return self._table.place(self._rows[index])

    def _widths(self) -> np.ndarray:
        return np.asarray(self._table.widths[self._rows] - self._skipped)

    def _firsts(self) -> np.ndarray:
        """Return each row's first cell."""
        return np.asarray(self._table.starts[self._rows] + self._skipped)

    def _starting_with_words(self) -> dict[int, str]:
        firsts, words = self._firsts(), self._table.words
        return {at: words[int(firsts[at])] for at in np.flatnonzero(~self._table.is_numeric[firsts]).tolist()}

    def _as_comments(self, indices: list[int]) -> None:
        self._comments += [(int(self._table.lines[self._rows[at]]), " ".join(self._cells(at)[:50])) for at in indices]
        self._rows = np.delete(self._rows, indices)

    def _skip_empty_columns(self) -> None:
        """A spreadsheet's table need not start in its first column, though its title may."""
        while len(self._rows) and self._cells(-1)[0] == "":
            filled = np.flatnonzero([self._table.words.get(cell) != "" for cell in self._firsts().tolist()])
            if (self._widths()[filled] > 1).any() or (filled >= _MOST_TITLES).any():
                return
            self._as_comments(filled.tolist())
            self._skipped += 1

    def _problem_line(self) -> Header | None:
        """Read the `p` line of qbsolv or of DIMACS."""
        leads = self._starting_with_words()
        for at, lead in leads.items():
            words = " ".join(self._cells(at)).lower().split() if lead[:1] in ("p", "P") else []
            if len(words) > 3 and words[0] == "p" and words[1] in PROBLEM_LINES:
                break
        else:
            return None
        if at and not set(range(at)) <= leads.keys():
            raise ValueError(f"{self._place(at)}: a header must come once, before the entries")
        place, is_qubo = self._place(at), words[1] == "qubo"
        words = next((words[:end] for end in range(4, len(words)) if words[end] == "c"), words)
        if len(words) != (6 if is_qubo else 4):
            usual = "p qubo TARGET VARIABLES DIAGONALS COUPLERS" if is_qubo else f"p {words[1]} VERTICES EDGES"
            raise ValueError(f"{place}: the header is not '{usual}'")
        variables, *counts = read_counts(words[3:] if is_qubo else words[2:], place)
        self._as_comments([index for index, lead in leads.items() if index <= at or lead[:1] in ("c", "C")])
        if not is_qubo:
            self._marked_edges()
        return Header("qubo" if is_qubo else "graph", variables, sum(counts), place)

    def _marked_edges(self) -> None:
        leads = self._starting_with_words()
        if vertices := [at for at, lead in leads.items() if lead.lower() in ("n", "v")]:
            doubt(f"{self._place(vertices[0])}: what the file says of single vertices is left out")
            self._rows = np.delete(self._rows, vertices)
            leads = self._starting_with_words()
        if not leads:
            return
        for at in range(len(self._rows)):
            if leads.get(at, "").lower() not in ("e", "a"):
                raise ValueError(f"{self._place(at)}: an edge is 'e U V' or 'e U V WEIGHT'")
        self._skipped += 1

    def _is_numbered(self) -> bool:
        """Whether most rows start with a number. A row that starts with c may be a comment, and does not count."""
        leads = self._starting_with_words()
        names = sum(lead[:1] not in ("c", "C") for lead in leads.values())
        numbered = len(self._rows) - len(leads)
        are_titles = all(at < len(leads) for at in leads)
        return numbered > 0 and (numbered >= names or are_titles)

    def _drop_c_comments(self) -> None:
        """Above the numbers, such a line may also be the names of the columns, such as col1 and col2."""
        leads = self._starting_with_words()
        first_numbers = next(at for at in range(len(self._rows)) if at not in leads)
        comments = []
        for at, lead in leads.items():
            if lead[:1] not in ("c", "C"):
                continue
            rest = self._cells(at)[1:]
            is_entry = len(rest) in (1, 2) and all(map(is_numeric, rest))
            if lead.split()[0] in ("c", "C") or (at > first_numbers and not is_entry):
                comments.append(at)
        self._as_comments(comments)

    def _titles_over_numbers(self) -> None:
        """A row that is as wide as the body and starts with a number may be a damaged entry, and so is no title."""
        while len(self._rows):
            cells, width = self._cells(0), self._usual_width()
            numeric = list(map(is_numeric, cells[:2]))
            is_like_an_entry = len(cells) == width and any(numeric) and self._is_separated_alike(0)
            if all(numeric) or (is_like_an_entry and (cells[0] or not self._numbers_the_columns(cells[1:]))):
                return
            self._names = cells if len(cells) > 1 and self._is_separated_alike(0) else None
            self._as_comments([0])

    def _numbers_the_columns(self, cells: list[str]) -> bool:
        """Whether these cells, beside an empty corner, count the columns or repeat the rows' numbers."""
        firsts = self._grid(self._rows[1:], 1).labels(0).tolist()
        is_counting = cells == [str(at) for at in range(len(cells))] and firsts == list(range(len(firsts)))
        return self._names is None and (is_counting or sorted(cells) == sorted(map(str, firsts)))

    def _doubt_commented_entries(self, width: int) -> None:
        """A name may start with the mark of a comment."""
        lines = set(self._table.lines.tolist())
        for line, comment in self._table.comments:
            cells = split_line(comment[1:]).cells if comment[1:2].strip() and line not in lines else []
            if len(cells) == width and (width == 2 or is_numeric(cells[-1])):
                doubt(
                    f"line {line}: this could be an entry whose name starts with {comment[0]}, and is read as a comment"
                )
                return

    def _titles_over_names(self) -> None:
        widths, leads = self._widths(), self._starting_with_words()
        width = int(np.bincount(widths).argmax())
        self._doubt_commented_entries(width)
        model = int(np.flatnonzero(widths == width)[-1])
        self._as_comments(
            [
                at
                for at, lead in leads.items()
                if lead.split()[:1] in (["c"], ["C"])
                and (widths[at] != width or not self._is_separated_alike(at, model))
            ]
        )
        while len(self._rows) > 1 and self._is_title(self._cells(0), width):
            self._as_comments([0])
        if len(self._rows) < 2:
            if len(self._rows) and Columns.named(self._cells(0)):
                self._as_comments([0])
            return
        first, second = self._cells(0), self._cells(1)
        heads_numbers = len(first) == len(second) > 2 and is_numeric(second[-1]) and not is_numeric(first[-1])
        is_square = len(second) == len(self._rows) > 2 and all(map(is_numeric, second[1:]))
        heads_matrix = is_square and second[0] in first and not is_numeric(first[-1])
        # If its names recur, it is an entry, whose weight is refused in its turn.
        has_corner = not first[0] and (not is_numeric(first[-1]) or self._numbers_the_columns(first[1:]))
        if has_corner or heads_matrix or Columns.named(first) or (heads_numbers and not self._recurs(first[:2])):
            self._names = first
            self._rows = self._rows[1:]
        elif width == 2 and not self._recurs(first):
            doubt(f"{self._place(0)}: this could be the names of the columns or an edge, and is read as an edge")

    def _is_title(self, cells: list[str], width: int) -> bool:
        if len(cells) == 1 or not self._is_separated_alike(0):
            return True
        return len(cells) > width and self._table.separators.get(int(self._rows[0])) == BLANK

    def _recurs(self, names: list[str]) -> bool:
        """Whether a later row has one of the first row's names."""
        words = self._table.words
        later = int(self._table.starts[self._rows[1]])
        return any(word in names for cell, word in words.items() if cell >= later and word)

    def _is_separated_alike(self, index: int, other: int = -1) -> bool:
        """C does not note the separator of the rows that it reads."""
        own, others = (self._table.separators.get(int(self._rows[at])) for at in (index, other))
        return own is None or others is None or own == others

    def _usual_width(self) -> int:
        """Return that of most rows after the first, or of the first if it is alone. A tie goes to the wider."""
        widths = self._widths()
        counts = np.bincount(widths[1:] if len(widths) > 1 else widths)
        return int(np.flatnonzero(counts == counts.max())[-1])

    def _counts(self) -> Header | None:
        """Take the first row if it counts the variables, and perhaps the entries."""
        if not len(self._rows):
            return None
        cells, place, width = self._cells(0), self._place(0), self._usual_width()
        count = len(self._rows) - 1
        if len(cells) == 1:
            return self._size_or_collection(read_counts(cells, place)[0])
        if len(cells) > 3 or width > 3:
            return None
        if len(cells) == width and all(map(is_numeric, cells)) and (count or cells[1] != "0"):
            return self._counts_or_an_entry()
        if len(cells) == 3 and is_numeric(cells[2]) and cells[1] != str(count):  # the only entry with a weight
            return None
        if len(cells) == width and not self._may_be_counts():  # a damaged entry
            return None
        self._rows = self._rows[1:]
        return _counts_header(cells, place)

    def _size_or_collection(self, number: int) -> Header | None:
        """A number alone counts the variables, or the problems if so many lines of counts follow."""
        place, widths = self._place(0), self._widths()
        is_collection = widths[1:3].tolist() == [2, 3] and np.count_nonzero(widths == 2) == number
        self._rows = self._rows[1:]
        if not is_collection:
            return Header("size", number, None, place)
        if number > 1:
            raise ValueError(
                f"{place}: this file holds {number} problems, in the layout of the OR-Library. Put one into a file "
                "of its own, and read that with --format biqmac --maximise"
            )
        self._comments.append((0, "OR-Library"))
        return self._counts()

    def _may_be_counts(self) -> bool:
        """Whether the first row's first number is at least every variable below it."""
        cells = self._cells(0)
        if not all(cell.isdigit() for cell in map(_without_zero_decimals, cells[:2])):
            return False
        return self._highest_variable() <= int(_without_zero_decimals(cells[0]))

    def _highest_variable(self) -> float:
        rows = self._rows[1:][self._widths()[1:] > 1]
        grid = self._grid(rows, 2)
        ends = np.concatenate([grid.labels(0), grid.labels(1)])
        return np.inf if ends.dtype == object else int(ends.max(initial=0))

    def _counts_or_an_entry(self) -> Header | None:
        """The first row is as wide as the others, so only its numbers tell."""
        cells, place, count = list(map(_without_zero_decimals, self._cells(0))), self._place(0), len(self._rows) - 1
        if not all(cell.isdigit() and len(cell) < 18 for cell in cells[:2]):
            return None
        variables, entries = int(cells[0]), int(cells[1])
        both = f"{place}: this could be the numbers of variables and entries, or an entry"
        if not self._may_be_counts() or not variables:
            if entries == count and variables > 1 and len(cells) == 2:
                doubt(f"{both}. It is read as an entry, since a later variable is above {variables}")
            return None
        if len(cells) == 3 and variables == entries and cells[2] == str(count):  # as Matrix Market has it
            entries = count
        could_be_entry = int(cells[1]) <= variables + 1
        if entries != count and (len(cells) == 3 or (could_be_entry and entries != variables)):
            if len(cells) == 2 and count:
                doubt(f"{both}. It is read as an entry, since {count} follow and not {entries}; is the file cut off?")
            return None
        if could_be_entry and entries == count:
            doubt(f"{both}. It is read as the numbers; to have an entry, put the names source and target above it")
        self._rows = self._rows[1:]
        return _counts_header([cells[0], str(entries)], place)

    def _require_one_width(self) -> None:
        widths = self._widths()
        if not len(widths) or (widths == widths[0]).all():
            if len(widths) and widths[0] < 2:
                raise ValueError(f"{self._place(0)}: an entry is two variables and a weight, but this is one word")
            return
        if widths.max() == 3 and widths.min() == 2:
            with_weight, without = int(np.argmax(widths == 3)), int(np.argmax(widths == 2))
            if without > with_weight:  # a word that is no weight would be the earlier fault
                self._grid(self._rows[with_weight:without], 3).numbers([2])
            raise ValueError(
                f"{self._place(without)}: the weight is missing, though {self._place(with_weight)} has one"
            )
        usual = int(np.bincount(widths).argmax())
        odd = int(np.argmax(widths != usual))
        raise ValueError(f"{self._place(odd)}: it has {widths[odd]} cells, where most lines have {usual}")

    def _numbers_as_names(self) -> None:
        """pandas writes 0, 1, 2 and so on above columns that have no names."""
        cells = self._cells(0)
        is_counting = cells in ([str(at) for at in range(first, first + len(cells))] for first in (0, 1))
        if self._names or not is_counting:
            return
        if len(cells) > 3 and len(self._rows) == len(cells) + 1:
            self._rows = self._rows[1:]
        elif self._table.head.startswith("0,1,2\n"):
            doubt("line 1: this could be the numbers of the columns or an entry, and is read as an entry")

    def _filled_places(self) -> list[int]:
        """Return where the rows have their cells. A column without a name or a cell is none."""
        if not len(self._rows):
            return [0, 1, 2]
        words, firsts, cells = self._table.words, self._firsts(), self._cells(0)
        empty = {at for at, cell in enumerate(cells) if not cell and all(words.get(x) == "" for x in firsts + at)}
        if len(cells) - len(empty) < 3 and not self._names:  # it may have held the second variable
            empty = set()
        if self._names and len(self._names) == len(cells):
            empty = {at for at in empty if not self._names[at]}
            self._names = [name for at, name in enumerate(self._names) if at not in empty]
        return [self._skipped + at for at in range(len(cells)) if at not in empty]

    def _named_places(self, places: list[int], names: list[str]) -> list[int]:
        """A first column without a name is an index, unless it has the names of a matrix's rows."""
        height, width = len(self._rows), len(places)
        firsts = self._grid(self._rows, 1).labels(0).tolist()
        is_index = firsts in (list(range(height)), list(range(1, height + 1)))
        has_row_names = width == height + 1 and sorted(map(str, firsts)) == sorted(names[-height:])
        if len(names) == width - 1 and (has_row_names or (is_index and (width > 3 or Columns.named(names)))):
            names = ["", *names]
        if len(names) > width and (columns := Columns.named(names)) and (columns.value or 0) >= width:
            raise ValueError(f"{self._place(0)}: the weight is missing, though a column is named for it")
        if len(names) != width:  # a title after all
            self._names = None
        elif has_row_names or names[0]:
            self._names = names
        else:
            self._names = names[1:]
            return places[1:]
        return places

    def _check_count(self, header: Header) -> None:
        declared, count = header.entries, len(self._rows)
        assert declared is not None
        if header.style == "graph" and declared == 2 * count > 0:
            doubt(f"{header.place}: the header says {declared} edges; there are half as many, or the file is cut off")
        elif count > declared:
            raise ValueError(f"{self._place(declared)}: the header says {declared} entries, but there are more")
        elif count < declared:
            place = self._place(-1) if count else header.place
            raise ValueError(f"{place}: the header says {declared} entries, but there are {count}; it may be cut off")


def read_counts(cells: list[str], place: str) -> list[int]:
    """The first is of the variables."""
    try:
        counts = [as_count(_without_zero_decimals(cell)) for cell in cells]
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
    if counts[0] > MOST_VARIABLES or min(counts) < 0:
        raise ValueError(f"{place}: the header's counts are not within the limits of 0 and {MOST_VARIABLES} variables")
    return counts


def _counts_header(cells: list[str], place: str) -> Header:
    variables, entries = read_counts(cells[:2], place)
    return Header("counts", variables, entries, place)


def _without_zero_decimals(cell: str) -> str:
    try:
        return str(as_count(cell.replace(",", ".") if cell.endswith((",0", ",00")) else cell))
    except ValueError:
        return cell
