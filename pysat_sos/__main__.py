import sys

from pysat_sos.cli import main

sys.exit(main())
