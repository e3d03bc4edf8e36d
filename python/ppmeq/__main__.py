"""`python3 -m gnuradio.ppmeq` is the `ppmeq` command."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
