"""The command line, with the output and exit codes of the MaxSAT Evaluation."""

from pysat_sos.cli.commands import main, run

__all__ = ["main", "run"]
