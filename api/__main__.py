"""`python -m fockcheck`."""

import sys

from fockcheck.cli import main

if __name__ == "__main__":
    sys.exit(main())
