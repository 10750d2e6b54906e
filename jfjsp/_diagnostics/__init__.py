"""What `jfjsp doctor` does: a self-test of the kernels, and a benchmark of the device."""
