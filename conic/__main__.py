"""`python -m conic`."""

import sys

from conic._cli import main

if __name__ == "__main__":
    sys.exit(main())
