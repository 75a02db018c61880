"""`python -m firstshift`, the same as the `firstshift` command."""

import sys

from firstshift.imports import claim_packages

if __name__ == "__main__":
    claim_packages()
    from firstshift.cli import main

    sys.exit(main())
