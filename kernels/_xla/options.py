"""The options that jfjsp passes to XLA when it compiles a program of its own."""

import jax


def compiler_options(platform: str) -> dict[str, bool] | None:
    """Return the options for compiling on a platform, or None if it needs none.

    JAX 0.10 still has XLA's older emitters for CPUs. They compile in two thirds of the time, and run as fast.
    """
    return {"xla_cpu_use_fusion_emitters": False} if platform == "cpu" and jax.__version_info__[:2] == (0, 10) else None
