from pysat_sos.cli import run

run()
