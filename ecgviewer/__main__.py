"""`python -m ecgviewer`, and the entry point of the bundled application."""

import sys
from multiprocessing import freeze_support

from ecgviewer.cli.main import main

if __name__ == "__main__":
    freeze_support()
    sys.exit(main())
