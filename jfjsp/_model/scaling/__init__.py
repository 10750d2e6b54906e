"""Turning the user's decimal numbers into whole ones, which kernels can add and compare exactly in 32 bits."""
