"""The rule that follows target times, and is tuned on the shop itself."""

import numpy as np
import pytest
from generated import factory
from workshops import workshop

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._dispatching.targets import PricedShop
from jfjsp._dispatching.tuning import TunedDispatcher
from jfjsp._model.checker import Checker

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]
NAME = "total_tardiness"


def test_the_light_orders_of_an_overloaded_machine_are_put_off():
    instance = jfjsp.Instance([{"operations": [(0, 10)], "due": 200, "weight": 1 + 3 * (j % 2)} for j in range(40)])
    targets = PricedShop(instance, instance._ticks.due, 400).targets(1)
    assert targets.start[1::2].max() + 100 < targets.start[::2].min()


def test_it_beats_the_built_in_rules_in_a_factory_and_repeats():
    instance = factory(800, 77)
    tuned, again = (TunedDispatcher(instance, [NAME], 0.5).least()[NAME] for _ in range(2))
    assert tuned == again < 0.8 * Dispatcher(instance, [NAME]).least()[NAME]


def test_without_time_it_has_only_the_built_in_rules():
    instance = factory(300, 77)
    assert TunedDispatcher(instance, [NAME], 0.001).least() == Dispatcher(instance, [NAME]).least()


class Checking(TunedDispatcher):
    """It checks every tuned schedule, not only the best."""

    checked = 0

    def _following(self, targets, version, weights):
        schedule, checker = super()._following(targets, version, weights), Checker(self._instance)
        assert np.isfinite(targets).all()
        assert checker.faults(checker.solution_of(schedule), may_be_late=True) == []
        self.checked += 1
        return schedule


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(4, 60))]
)
def test_its_schedules_keep_every_constraint(seed):
    machines_only = [
        "shifts",
        "resumable",
        "after",
        "lag",
        "transport",
        "fixed",
        "now",
        "setups",
        "overtime",
        "deadline",
    ]
    instance = workshop(seed, machines_only[seed % 5 :] if seed % 2 else None, 6, least=seed % 3, anywhere=True)
    assert Checking(instance, [(NAME, "total_completion_time")[seed % 4 // 2]], 0.03).checked
