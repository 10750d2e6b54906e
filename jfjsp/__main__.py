"""Lets `python -m jfjsp` run the command line."""

from ._cli import main

raise SystemExit(main())
