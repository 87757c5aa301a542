"""`python -m shelfwise` is the `shelfwise` command."""

import sys

from shelfwise.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
