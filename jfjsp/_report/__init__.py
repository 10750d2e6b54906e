"""Showing a result to people: on the terminal, as a table, as a plot and as a web page."""
