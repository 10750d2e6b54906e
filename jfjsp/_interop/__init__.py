"""The conversions behind `jfjsp.interop`. A module here imports its package, so it is imported only on use."""
