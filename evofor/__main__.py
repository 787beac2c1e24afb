"""`python -m evofor` is the `evofor` command."""

import sys

from evofor.cli import main

if __name__ == "__main__":
    sys.exit(main())
