"""Two made-up constraints, added as `CONTRIBUTING.md` says, and nothing else.

The general decoders and the annealer honour them in any mix. Whatever else builds schedules refuses them by name.
"""

import pickle
import random
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from factories import FEATURES, factory
from folders import SAMPLES
from shops import DECODERS, TRAVERSALS, assert_checked, assert_same

import jfjsp
from jfjsp import algorithms, kernels
from jfjsp._errors import real_number
from jfjsp._model.constraints import CONSTRAINTS
from jfjsp._model.constraints.after import precedences
from jfjsp._model.constraints.declaration import Constraint, Delay, no_times
from jfjsp.kernels._arrays.side_constraints import JobConstraint, Span, TimeConstraint, along
from jfjsp.kernels._search.annealing.cooling import single_scalarisation
from jfjsp.kernels._search.annealing.search import anneal
from jfjsp.kernels._search.annealing.steering import Steered
from jfjsp.kernels._stepwise.rules import follow_rules
from jfjsp.kernels._xla.scalar import get, put

KEY = jax.random.key(0)
GENERAL = "annealing", "ibea", "local_annealing", "memetic_annealing", "moead", "nsga2", "nsga3", "spea2"
FREE = [name for name in FEATURES if name != "fixed"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class WarmingKernel(JobConstraint):
    time: jax.Array = along("operations")

    def wait(self, operation, machine, source):
        return get(self.time, operation)


@dataclass(frozen=True, eq=False)
class Warming(Constraint):
    """An operation must warm up for some time after its predecessors have ended."""

    key, owner, noun = "warming", "operation", "warming times"
    in_start_rules = True

    operation: np.ndarray

    @classmethod
    def read(cls, entries, source):
        source.places[cls.key] += [entry.place for entry in entries]
        times = [real_number(entry.place, entry.value, 0) for entry in entries]
        return cls(np.array(times), np.array([entry.number for entry in entries]))

    def write(self, times, names):
        return dict(zip(self.operation.tolist(), times, strict=True))

    def faults(self, instance, schedule):
        before, after = precedences(instance.arrays, instance.constraints)
        for operation in after[schedule.start[after] < schedule.end[before] + self.waits(instance.arrays)[after]]:
            yield f"{instance.say.operation(operation)} starts cold"

    def delay(self):
        return Delay("longest warming", each=self.times.max())

    def waits(self, arrays):
        return np.bincount(self.operation, self.times, len(arrays.option_counts)).astype(int)

    def kernel(self, arrays):
        return WarmingKernel(self.waits(arrays))


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class CraneKernel(TimeConstraint):
    """The state says when the crane is free. Its first entry takes the operations that need none."""

    needs: jax.Array = along("operations")

    def blank(self):
        return jnp.zeros(2, jnp.int32)

    def fit(self, loops, state, work, span):
        delay = jnp.maximum(get(state, 1) - span.start, 0) * get(self.needs, work.operation)
        return Span(span.start + delay, span.end + delay)

    def record(self, state, work, span):
        return put(state, get(self.needs, work.operation), span.end)


@dataclass(frozen=True, eq=False)
class Crane(Constraint):
    """Some operations hold the shop's one crane from their start to their end. Only the kernels know of it."""

    key, owner, noun = "crane", "operation", "crane"
    binds = True

    times: np.ndarray = no_times()
    operations: tuple = ()

    @classmethod
    def read(cls, entries, source):
        return cls(operations=tuple(entry.number for entry in entries))

    def write(self, times, names):
        return dict.fromkeys(self.operations, True)

    def faults(self, instance, schedule):
        line = np.array(sorted(self.operations, key=lambda i: (schedule.start[i], schedule.end[i])))
        for operation in line[1:][schedule.start[line[1:]] < schedule.end[line[:-1]]]:
            yield f"{instance.say.operation(operation)} lacks the crane"

    def kernel(self, arrays):
        return CraneKernel(np.isin(np.arange(len(arrays.option_counts)), self.operations))


@pytest.fixture(autouse=True)
def their_lines(monkeypatch):
    monkeypatch.setitem(CONSTRAINTS, "warming", Warming)
    monkeypatch.setitem(CONSTRAINTS, "crane", Crane)


def with_keys(instance, *keys, warming=2):
    """About half of the operations that aren't fixed get each key."""
    jobs, rng = instance.to_dict()["jobs"], random.Random(0)
    for operation in (operation for job in jobs for operation in job["operations"] if "fixed" not in operation):
        operation |= {key: warming if key == "warming" else True for key in keys if rng.random() < 0.5}
    return instance.replace(jobs=jobs)


def plain(**options):
    return jfjsp.generate(4, 3, 3, flexibility=1.5, **options)


@pytest.mark.quick
def test_without_its_line_the_key_is_unknown(monkeypatch):
    monkeypatch.delitem(CONSTRAINTS, "warming")
    with pytest.raises(jfjsp.InputError, match="unknown key 'warming'"):
        with_keys(plain(), "warming")


@pytest.mark.quick
def test_it_is_read_scaled_written_and_checked(tmp_path):
    instance = with_keys(plain(), "warming", "crane", warming=2.5)
    instance.save(tmp_path / "shop.json")
    assert jfjsp.read(tmp_path / "shop.json") == instance == pickle.loads(pickle.dumps(instance)) != plain()
    assert '"warming": 2.5' in (tmp_path / "shop.json").read_text() and instance.shop.scale == 2
    faults = " ".join(jfjsp.check(instance, jfjsp.decode(plain(), jfjsp.random_population(KEY, plain(), 5))).faults)
    assert "starts cold" in faults and "lacks the crane" in faults
    for time, cause in (-1, r"jobs\[0\]\[0\]\.warming must be at least 0"), (2e9, "the longest warming"):
        with pytest.raises(jfjsp.InputError, match=cause):
            jfjsp.Instance([[{"options": {0: 1}, "warming": time}]])


@pytest.mark.quick
@pytest.mark.parametrize("ending", [".fjs", ".csv", ".tsv", ".xlsx"])
def test_other_formats_refuse_it(tmp_path, ending):
    with pytest.raises(jfjsp.InputError, match=r"can't hold the shop's warming times; write \.json$"):
        with_keys(plain(), "warming").save(tmp_path / f"shop{ending}")
    assert not list(tmp_path.iterdir())


@pytest.mark.quick
@pytest.mark.parametrize("name", sorted(set(algorithms.__all__) - set(GENERAL)))
def test_algorithms_with_other_loops_refuse_it(name):
    with pytest.raises(jfjsp.InputError, match=f"'warming'; choose from auto, {', '.join(GENERAL)}"):
        jfjsp.solve(with_keys(plain(), "warming"), algorithm=name, generations=1)


@pytest.mark.quick
def test_kernels_with_other_loops_refuse_it():
    instance = with_keys(plain(), "warming")
    population = jfjsp.random_population(KEY, instance, 2)
    for kernel, *key in (kernels.tabu_search, KEY), (kernels.descent, KEY), (kernels.climb,), (kernels.critical_paths,):
        with pytest.raises(ValueError, match="warming"):
            kernel(*key, instance.shop, population)
    with pytest.raises(jfjsp.InputError, match="no_wait can't be combined with 'warming'"):
        instance.replace(no_wait=True)


@pytest.mark.quick
def test_what_needs_the_start_rules_refuses_a_constraint_that_they_lack():
    instance = with_keys(plain(variation=0.1), "crane")
    population = jfjsp.random_population(KEY, instance, 2)
    with pytest.raises(jfjsp.InputError, match="'crane'"):
        jfjsp.evaluate(instance, population, "makespan_variance")
    with pytest.raises(ValueError, match="makespan_variance can't honour this shop's crane"):
        kernels.evaluate(instance.shop, population, ["makespan_variance"])
    with pytest.raises(jfjsp.InputError, match="fixed operations can't be combined with 'crane'"):
        with_keys(factory(0), "crane")
    with pytest.raises(jfjsp.InputError, match="a shop with 'crane' can't be replanned"):
        jfjsp.replan(jfjsp.Result.load(SAMPLES / "result-1.json"), now=1, instance=instance)


@pytest.mark.parametrize("decoder", [pytest.param("active", marks=pytest.mark.thorough), "semi_active"])
def test_a_warming_gives_the_schedules_of_an_equal_lag_beside_every_other_constraint(decoder):
    warmed = with_keys(factory(1, jobs=8), "warming")
    jobs = warmed.to_dict()["jobs"]
    for operation in (operation for job in jobs for operation in job["operations"]):
        operation["lag"] = operation.get("lag", 0) + operation.pop("warming", 0)
    population = jfjsp.random_population(KEY, warmed, 20)
    assert {"warming", "shifts", "after", "fixed"} <= set(warmed.shop.constraints)
    expected = jfjsp.decode(warmed.replace(jobs=jobs), population, decoder=decoder)
    assert_same(jfjsp.decode(warmed, population, decoder=decoder), expected)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("mix", [FREE, pytest.param([], marks=pytest.mark.thorough)], ids=["with all", "alone"])
def test_both_traversals_honour_both(mix, decoder):
    without = factory(0, mix, jobs=8)
    instance = with_keys(without, "warming", "crane")
    assert {*mix, "warming", "crane"} == set(instance.shop.constraints)
    population = jfjsp.random_population(KEY, instance, 20)
    serial, dense = (jfjsp.decode(instance, population, decoder=decoder, traversal=way) for way in TRAVERSALS)
    assert_checked(instance, serial)
    assert_same(serial, dense)


def test_the_annealer_honours_both_alike_in_both_traversals():
    """A CPU restarts in the middle of the order, and an accelerator at its beginning."""
    instance = with_keys(factory(0, ["shifts", "after"], jobs=8), "warming", "crane")
    shop, name = instance.shop, "total_tardiness"
    population = jfjsp.random_population(KEY, instance, 8)
    starts = Steered(population)
    search = partial(anneal, names=(name,), scalarisation=single_scalarisation(shop, name, jnp.full(8, 0.05), 0.5))
    serial, dense = (jax.jit(partial(search, steps=150, traversal=way))(KEY, shop, starts) for way in TRAVERSALS)
    assert_same(serial, dense)
    before, after = (
        kernels.evaluate(shop, rows, [name], decoder="semi_active") for rows in (population, serial[1].population)
    )
    assert np.all(after <= before) and after.sum() < before.sum()


@pytest.mark.thorough
def test_a_rule_of_weights_honours_both_alike_in_both_traversals_and_the_built_in_rules_refuse():
    instance = with_keys(factory(0, ["after"], jobs=8), "warming", "crane")
    weights = np.random.default_rng(0).normal(size=(4, len(kernels.FEATURES))).astype(np.float32)
    serial, dense = (follow_rules(traversal, instance.shop, weights) for traversal in TRAVERSALS)
    assert_same(serial, dense)
    assert_checked(instance, serial.schedule)
    with pytest.raises(jfjsp.InputError, match=r"the built-in rules can't honour its .*'crane'"):
        jfjsp.dispatch(instance)


def test_a_stack_gives_each_shop_its_values():
    instances = [with_keys(jfjsp.generate(jobs, 3, 3), "warming", "crane") for jobs in (4, 7)]
    shops = jfjsp.stack(instances)
    stacked = jax.vmap(lambda shop: kernels.evaluate(shop, kernels.random_population(KEY, shop, 5)))(shops)
    assert_same(stacked, np.array([jfjsp.evaluate(shop, jfjsp.random_population(KEY, shop, 5)) for shop in instances]))


def test_auto_solves_a_shop_with_both_beside_shifts_and_assembly():
    instance = with_keys(factory(0, ["shifts", "after"], jobs=8), "warming", "crane")
    result = jfjsp.solve(instance, "total_tardiness", generations=3, population=8, steps=50)
    assert result.settings["algorithm"] == "memetic_annealing"
    assert_checked(instance, result)


def test_the_local_annealer_refuses_a_constraint_with_a_state():
    with pytest.raises(jfjsp.InputError, match="local_annealing can't honour a constraint that records what has been"):
        jfjsp.solve(with_keys(plain(), "crane"), algorithm="local_annealing", generations=1)
