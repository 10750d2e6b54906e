"""From a plan that is under way, and the shop as it is now, to the instance that is left to solve."""
