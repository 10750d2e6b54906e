"""The benchmarks' generators of factories. They belong to the checkout, and not to the installed package."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))

from benchmarks.quality.factories import factory, with_rush_order
from benchmarks.quality.staffed_factories import staffed_factory

__all__ = ["factory", "staffed_factory", "with_rush_order"]
