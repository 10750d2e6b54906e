"""The comparison of algorithms by their runs: indicators, tests, tables and figures."""
