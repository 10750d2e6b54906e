"""The variance of the makespan under uncertain times. It comes from a simulation, so the checker can't verify it."""

from .declaration import VARIANCES, ObjectiveDefinition, Unit

OBJECTIVES = {
    "makespan_variance": ObjectiveDefinition(
        formula=None,
        unit=Unit(time=2),
        regular=False,
        needs=VARIANCES,
        simulates=True,
    ),
}
