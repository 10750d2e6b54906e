"""Instances as tables: CSV, TSV and xlsx, as planners keep them."""
