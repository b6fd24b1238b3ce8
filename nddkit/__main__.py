"""`python -m nddkit`."""

import sys

from nddkit.cli import main

sys.exit(main())
