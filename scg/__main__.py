"""`python -m scg` is the `scg` command."""

import sys

from scg.cli import main

sys.exit(main())
