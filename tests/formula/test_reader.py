"""Files as people have them."""

import bz2
import copy
import gzip
import io
import lzma
import random
from decimal import Decimal

import pytest
from pysat.formula import WCNF, WCNFPlus

from pysat_sos import SOSMS, FormatError, FormatWarning, read_formula
from pysat_sos.formula.formats.plain import Collector

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "c start\np wcnf 3 3 100\n100 1 -2 0\n2 -1 3 0\n10 2 0\n"
MEANING = (3, [[1, -2]], [[-1, 3], [2]], [2, 10])


def read(data, name="<input>"):
    stream = io.BytesIO(data.encode() if isinstance(data, str) else data)
    stream.name = name
    return read_formula(stream)


def meaning(formula):
    return formula.nv, formula.hard, formula.soft, formula.wght


VARIANTS = {
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "gzipped UTF-16": gzip.compress(CLEAN.encode("utf-16")),
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "Latin-1": ("c caf\xe9 \x85 1 0\n" + CLEAN).encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs and blanks": CLEAN.replace(" ", " \t").replace("\n", " \n\n  "),
    "capitals": CLEAN.upper(),
    "trailing comments": CLEAN.replace("\n", " c 7 0\n"),
    "split": "p wcnf 3 3 100\n100\n1\nc between\n-2 0 2 -1\n3\n0 10 2 0",
    "SATLIB": CLEAN + "%\n0\n",
    "plus": CLEAN.replace("wcnf", "wcnf+"),
    "weights": CLEAN.replace("\n2 ", "\n2.0 ").replace("\n10 ", "\n1e1 "),
    "2022": "h 1 -2 0\n2 -1 3 0\n10 2 0\n",
    "long comment": "c " + "x" * 200_000 + " 1 0\n" + CLEAN,
    "long unbroken comment": "c" * 200_000 + "\n" + CLEAN,
    **{f"long line {gap}": "h 1 -2 0 2 -1 3 0".ljust(2**16 - gap) + "10 2 0" for gap in range(4)},
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_variant_gives_the_clean_files_formula(variant):
    formula = read(VARIANTS[variant])
    assert meaning(formula) == MEANING and {type(weight) for weight in formula.wght} == {int}


@pytest.mark.parametrize("seed", range(6))
def test_blocks_of_plain_lines_mix_with_all_others(seed):
    rng = random.Random(seed)
    hard, soft, weights, lines = [], [], [], []
    for _ in range(5000):
        weight, clause = rng.choice(("h", 0, 10, 10**29)), [rng.choice((-10, 1, 200)) for _ in range(rng.randint(1, 4))]
        (hard if weight == "h" else soft).append(clause)
        weights += [weight] * (weight != "h")
        gap = rng.choice(("\n", "\t", " " * 80_000)) if rng.random() < 1e-3 else rng.choice((" ", "  "))
        lines.append(gap.join(map(str, [weight, *clause, 0])))
        if rng.random() < 1e-3:
            lines.append("c" + " 5 1 0" * rng.choice((1, 12_000, 25_000)))
    text = "\n".join(lines) + "\n"
    formula = read_formula(io.BytesIO(text.encode()))
    assert (formula.hard, formula.soft, formula.wght) == (hard, soft, weights)
    with pytest.raises(FormatError, match=f"line {len(text.splitlines()) + 1}: 'x'"):
        read_formula(io.BytesIO(text.encode() + b"1 x 0\n"))


def test_weights_are_kept_as_written():
    assert read("p wcnf 1 3\n0.1 1 0\n-3 1 0\n9223372036854775807 0\n").wght == [Decimal("0.1"), -3, 2**63 - 1]


def test_cardinality_constraints_are_read_as_pysat_reads_them():
    text = "p wcnf+ 4 3 9\n9 1 -2 3 <= 1\n9 2 3 -4 >= 2\n5 3 4 0\n"
    assert read(text).atms == WCNFPlus(from_string=text).atms
    assert read("p cnf+ 2 1\nw 3*1 4*-2 >= 2\n").atms == [[[-1, 2], 5, [3, 4]]]


@pytest.mark.parametrize(
    ("data", "name", "message"),
    [
        ("p cnf 2 2\n1 0\n1\n-2", "a", "line 3: .*cut off"),
        ("p wcnf 1 1\n2,5 1 0\n", "a", "line 2: .*decimal comma"),
        ("1 2 0\n-1 2 0\n", "a.txt", "line 2: .*no header"),
        ("1 2 0\n", "a.cnf.gz", "line 1: .*no header"),
        ("1 2 0\np cnf 2 1\n", "a", "line 2: a header must come once"),
        ("p cnf 2\n", "a", "line 1: the header"),
        ("p cnf 20 1\n1_0 0\n", "a", "line 2: '1_0' is not a literal"),
        ("p cnf 2 1\n1.5 0\n", "a", "line 2: '1.5' is not a literal"),
        ("p cnf 2 1\nh 1 0\n", "a", "line 2: 'h' is not a literal"),
        ("nan 1 0\n", "a", "line 1: 'nan' is not a weight"),
        ("p wcnf+ 2 1 9\n3 1 2 <= 1\n", "a", "line 2: .*must be hard"),
        ("h 2000000000 0\n", "a", "line 1: .*limits"),
        pytest.param("h " + "1" * 300_000, "a", "line 1: .*longer than the limit", id="long word"),
        pytest.param(gzip.compress(CLEAN.encode())[:-9], "a", "damaged or cut off", id="cut gzip"),
        pytest.param(bz2.compress(b" " * 30_000_000), "a", "expands by more than", id="bomb"),
        (b"\x28\xb5\x2f\xfd....", "a", "Zstandard"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(data, name, message):
    with pytest.raises(FormatError, match=f"^{name}: .*{message}"):
        read(data, name)


@pytest.mark.parametrize(
    ("text", "message", "variables"),
    [
        ("p cnf 2 5\n1 2 0\n", "says 5 clauses", 2),
        ("p cnf 1 1\n1 2 0\n", "says 1 variables", 2),
        ("p cnf 2000000000 1\n1 2 0\n", "says 2000000000 variables", 2),
        ("3 1 0\n", "line 1: .*read as a weight", 1),
        ("", "no header and no clause", 0),
    ],
)
def test_what_is_suspect_gets_a_warning(text, message, variables):
    with pytest.warns(FormatWarning, match=message):
        assert read(text).nv == variables


def test_c_reads_plain_lines_as_the_word_by_word_reader_does(monkeypatch):
    words = [
        "0",
        "0",
        "0\n",
        "0\n",
        "0\n",
        "1",
        "2",
        "-3",
        "007",
        "-0",
        "+4",
        "h",
        "hh",
        "-",
        "\t",
        "\n",
        "c",
        "1.5",
        "\0",
    ]
    words += ["50000000", "50000001", str(2**63 - 1), str(2**63), str(2**64 - 1), str(2**64 + 1), "9" * 19]
    headers = ["", "p cnf 7 1\n", "p wcnf 7 1\n", "p wcnf 7 1 2\n", "p wcnf 7 1 1.5\n", f"p wcnf 7 1 {2**63}\n"]
    rng = random.Random(0)
    texts = [rng.choice(headers) + " ".join(rng.choices(words, k=rng.randint(0, 5))) + " 0\n" for _ in range(20_000)]

    def outcome(text):
        try:
            return vars(read_formula(io.StringIO(text)))
        except (FormatError, FormatWarning) as error:
            return str(error)

    quick = list(map(outcome, texts))
    monkeypatch.setattr(Collector, "take_plain", lambda *_: False)
    assert quick == list(map(outcome, texts)) and sum(isinstance(one, dict) for one in quick) > 1000


def test_a_large_formula_stays_flat_until_its_lists_are_wanted():
    formula = read_formula(io.StringIO("h 1 2 0\n" + "3 -1 0\n2 -2 0\n" * 60_000))
    assert SOSMS(formula).solve().cost == 120_000 and "soft" not in vars(formula)
    copied = copy.deepcopy(formula)
    formula.append([-2])
    assert type(formula) is WCNF and SOSMS(formula).solve().cost == 180_000
    assert (copied.hard, copied.soft[:2], copied.wght[-1], copied.nv) == ([[1, 2]], [[-1], [-2]], 2, 2)
