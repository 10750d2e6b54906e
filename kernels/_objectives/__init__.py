"""The kernels of the built-in objectives, in a file for each family. Each takes a shop and one schedule.

A name in a family's `__all__` makes an objective known by that name, and exports it from `jfjsp.kernels`. Its formula
for the checker and its declaration are in the file of the same name in `jfjsp/_model/objectives/`.

Where a value may not fit an int32, as `Shop._wide` says, the kernel returns a float32 in the same unit.
"""
