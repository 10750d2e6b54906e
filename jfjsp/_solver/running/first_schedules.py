"""What a run has before its search begins: schedules from dispatching rules. This module does without JAX."""

from collections.abc import Mapping, Sequence

from ..._dispatching.dispatcher import Dispatcher, can_dispatch
from ..._dispatching.tuning import TunedDispatcher
from ..._errors import counted, notice
from ..._model.instance import InstanceData
from ..._runtime.streams import tell
from ..._runtime.terminal import number, printable


class FirstSchedules:
    """Schedules from dispatching rules. They are made when first asked for, so a run that needs none doesn't pay."""

    def __init__(self, instance: InstanceData, objectives: Sequence[str]) -> None:
        self._instance, self._objectives = instance, objectives
        self._dispatcher: Dispatcher | None = None
        self._shown = False
        self.possible = can_dispatch(instance)

    @property
    def dispatcher(self) -> Dispatcher:
        self._dispatcher = self._dispatcher or Dispatcher(self._instance, self._objectives)
        return self._dispatcher

    def tune(self, seconds: float) -> None:
        """Add the schedules of a rule that is tuned on this shop for about so many `seconds`."""
        self._dispatcher = TunedDispatcher(self._instance, self._objectives, seconds)

    def miss_by_less_than(self, excess: float) -> bool:
        """Say whether they miss the deadlines by less than this total, in the user's units."""
        return excess > 0 and self.possible and self.dispatcher.excess < excess

    def tell_if_better(self, best: Mapping[str, float]) -> None:
        """Give a notice if those that were shown beat the `best` values of a search in all objectives."""
        if self._shown and self._dispatcher is not None and not self._dispatcher.excess:
            least = self._dispatcher.least()
            if least.keys() == best.keys() and all(least[name] < best[name] - 1e-9 for name in least):
                notice("the first schedules are better than the search's; search longer, or get them with dispatch")

    def show(self, *, resumes: bool = False) -> None:
        """Print the shop and the best values on standard error, once. A run that `resumes` has better ones."""
        if self._shown:
            return
        self._shown = True
        tell(printable(f"{self._instance.name}: {self._instance._size()}"))
        if self.possible and not resumes:
            best = ", ".join(f"{name} {number(value)}" for name, value in self.dispatcher.least().items())
            first = counted(len(self.dispatcher.front), "first schedule")
            late = f"deadlines missed by {number(self.dispatcher.excess)}, " if self.dispatcher.excess else ""
            tell(f"{first} by dispatching rules: {late}{best}")
        tell("compiling the search, or loading it from the cache")
