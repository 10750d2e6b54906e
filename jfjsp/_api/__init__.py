"""The classes and functions that `jfjsp` exports, apart from `solve` and `sweep`.

They join the layers below. For example `Instance` adds `save` to the model's `InstanceData`, so that the model needn't
know of any file format.
"""
