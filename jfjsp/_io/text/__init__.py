"""The text layouts of benchmark files, which hold little but numbers."""
