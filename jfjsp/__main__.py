"""Lets `python -m jfjsp` run the command line."""

from ._cli import main_and_exit

main_and_exit()
