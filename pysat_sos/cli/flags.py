"""The flags. Those of solver options derive from `pysat_sos.options`."""

import argparse
import os
from collections.abc import Sequence
from typing import Any, NoReturn

from pysat_sos.formula.formats.any_format import FORMATS
from pysat_sos.options import BoundLimits, Limits, Options, Statement
from pysat_sos.runtime.files import require_writable

BLOCKING = {"model": 0, "models": 0, "mss": 1, "msses": 1, "mcs": -1, "mcses": -1}

# rc2.py's configurations from the MaxSAT Evaluation 2018.
_COMPETITION: dict[str, dict[str, Any]] = {"none": {}, "a": {"minz": False, "trim": 5}, "b": {"minz": True, "trim": 0}}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import version  # slow to import

        print("pysat-sos", version("pysat-sos"))
        parser.exit()


def _model_count(word: str) -> int:
    if word != "all" and not word.isdigit():
        raise argparse.ArgumentTypeError(f"{word!r} is not a count or 'all'")
    return 0 if word == "all" else int(word)


def parser() -> argparse.ArgumentParser:
    flags = _Parser(prog="pysat-sos", description="Solve a MaxSAT file exactly.", allow_abbrev=False)
    add = flags.add_argument
    add(
        "file",
        metavar="FILE",
        nargs="?",
        default="-",
        help="a CNF, WCNF, OPB, WBO, LP or MPS file, a graph or a matrix; - or nothing for standard input",
    )
    add("--format", choices=FORMATS, default="auto", help="of the file; by default, its content and name decide")
    add("--version", action=_Version, nargs=0, help="print the version and exit")
    add("--bound", action="store_true", help="only compute the root's lower bound")
    add("--scheduler", metavar="ADDRESS", help="spread the search over the Dask cluster at this address")
    add("-e", "--enum", type=_model_count, default=1, metavar="N", help="list the N best models, or all")
    add("-b", "--block", choices=BLOCKING, default="model", help="what each listed model excludes")
    add("-c", "--comp", choices=_COMPETITION, default="none", help="a configuration of rc2.py")

    add = flags.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print each result as one JSON object")
    add("-q", "--quiet", action="store_true", help="print no comment lines")
    add("-v", "--verbose", action="count", default=0, dest="as_rc2", help="print the plan; implies --vold")
    add("--vnew", action="store_const", const="bits", dest="v_form", help="v lines are bit strings (the default)")
    add(
        "--vold",
        action="store_const",
        const="literals",
        dest="v_form",
        help="v lines are signed literals, in any names of the file",
    )
    add("--proof", metavar="OUT", help="write a proof for pysat-sos-check; only the sos engine then runs")
    add("--plot", metavar="PNG", help="draw both bounds over time")
    add("--plot-tree", metavar="PNG", help="draw the search tree; implies --engine sos")

    Statement.add_flags(flags, "the problem")
    Limits.add_flags(flags, "limits")
    BoundLimits.add_flags(flags, "limits of --bound")
    Options.add_flags(flags, "solver")
    return flags


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    arguments = parser().parse_args(argv)
    arguments.v_form = arguments.v_form or ("literals" if arguments.as_rc2 else "bits")
    if BoundLimits.given(arguments) and not arguments.bound:
        raise ValueError("--iterations and --target belong to --bound")
    of_one_search = arguments.proof or arguments.plot_tree
    if arguments.bound and (arguments.enum != 1 or of_one_search or arguments.scheduler):
        raise ValueError("--bound does no search, so it takes none of --enum, --proof, --plot-tree and --scheduler")
    if arguments.enum != 1 and (arguments.plot or of_one_search):
        raise ValueError("a proof or a picture is of one solve, so it cannot go with --enum")
    if Limits.given(arguments).get("gap") and (arguments.bound or arguments.enum != 1 or arguments.proof):
        raise ValueError("--gap ends one solve early, so it takes none of --bound, --enum and --proof")
    checkpoint = Options.given(arguments).get("checkpoint")
    if checkpoint and (arguments.bound or arguments.enum != 1 or of_one_search):
        raise ValueError("--checkpoint takes none of --bound, --enum, --proof and --plot-tree")
    for output in filter(None, (arguments.proof, arguments.plot, arguments.plot_tree, checkpoint)):
        require_writable(output)
        if os.path.exists(output) and os.path.exists(arguments.file) and os.path.samefile(output, arguments.file):
            raise ValueError(f"{output} is the input, and will not be overwritten")
    return arguments


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    verbose = 2 if arguments.as_rc2 else 1
    if arguments.quiet or arguments.json:
        verbose = 0
    options = {"verbose": verbose, **_COMPETITION[arguments.comp]}
    if arguments.plot_tree:
        options.update(engine="sos", record_tree=True)
    if arguments.bound:
        options.update(basis="p")
    return {**options, **Options.given(arguments)}
