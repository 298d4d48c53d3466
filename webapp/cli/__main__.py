"""`python -m webapp.cli`: the `feltlab` command, as a parent process starts it."""

import sys

from webapp.cli import main
from webapp.serving.children import exit_with_parent

exit_with_parent()
sys.exit(main())
