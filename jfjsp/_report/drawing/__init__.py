"""What `jfjsp.plots` draws with Matplotlib."""
