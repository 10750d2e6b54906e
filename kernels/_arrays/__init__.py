"""The arrays that all kernels share: `Shop` and `Population`, their padding, and random draws."""
