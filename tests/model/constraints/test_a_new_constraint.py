"""A made-up constraint, added as `CONTRIBUTING.md` says. Whatever hasn't declared support for it refuses it by name."""

import pickle
from dataclasses import dataclass
from typing import NamedTuple

import jax
import numpy as np
import pytest
from shops import DECODERS, assert_checked, assert_same

import jfjsp
from jfjsp import algorithms, kernels
from jfjsp._errors import real_number
from jfjsp._model.constraints import CONSTRAINTS
from jfjsp._model.constraints.declaration import Constraint, Delay

pytestmark = pytest.mark.quick

KEY = jax.random.key(0)


@dataclass(frozen=True, eq=False)
class Warming(Constraint):
    """An operation must warm up for some time after the one before it in its job. This one has no kernel."""

    key, owner, noun = "warming", "operation", "warming times"

    operation: np.ndarray

    @classmethod
    def read(cls, entries, source):
        source.places[cls.key] += [entry.place for entry in entries]
        times = [real_number(entry.place, entry.value, 0) for entry in entries]
        return cls(np.array(times), np.array([entry.number for entry in entries]))

    def write(self, times, names):
        return dict(zip(self.operation.tolist(), times, strict=True))

    def faults(self, instance, schedule):
        ready = np.roll(schedule.end, 1)
        ready[instance.arrays.first_operation] = instance.arrays.release
        for i in self.operation[schedule.start[self.operation] < ready[self.operation] + self.times]:
            yield f"{instance.say.operation(i)} starts cold"

    def delay(self):
        return Delay("longest warming", each=self.times.max())


class Waits(NamedTuple):
    times: jax.Array  # [N]

    def waits(self, shop, machine):
        return self.times

    def padded(self, operations, jobs, machines):
        return Waits(np.pad(self.times, (0, operations - len(self.times))))


class WarmingWithKernel(Warming):
    def kernel(self, arrays):
        return Waits(np.bincount(self.operation, self.times, len(arrays.option_counts)))


def warmed(**options):
    document = jfjsp.generate(4, 3, 3, flexibility=1.5, **options).to_dict()
    for number, job in enumerate(document["jobs"]):
        job["operations"][number % 3]["warming"] = 2.5 + number
    return jfjsp.Instance(document["jobs"], machines=document["machines"], setups=document.get("setups"))


@pytest.fixture
def without_kernel(monkeypatch):
    monkeypatch.setitem(CONSTRAINTS, "warming", Warming)
    return warmed()


@pytest.fixture
def with_kernel(monkeypatch):
    monkeypatch.setitem(CONSTRAINTS, "warming", WarmingWithKernel)
    return warmed()


def test_without_its_line_the_key_is_unknown():
    with pytest.raises(jfjsp.InputError, match="unknown key 'warming'"):
        warmed()


def test_it_is_read_scaled_written_and_checked(without_kernel, tmp_path):
    instance, plain = without_kernel, jfjsp.generate(4, 3, 3, flexibility=1.5)
    instance.save(tmp_path / "shop.json")
    assert jfjsp.read(tmp_path / "shop.json") == instance == pickle.loads(pickle.dumps(instance)) != plain
    assert instance.to_dict()["jobs"][1]["operations"][1]["warming"] == 3.5 and instance.shop.scale == 2
    cold = jfjsp.decode(plain, jfjsp.random_population(KEY, plain, 1))
    assert "starts cold" in jfjsp.check(instance, cold).faults[0]
    for time, cause in (-1, r"jobs\[0\]\[0\]\.warming must be at least 0"), (2e9, "the longest warming"):
        with pytest.raises(jfjsp.InputError, match=cause):
            jfjsp.Instance([[{"options": {0: 1}, "warming": time}]])


@pytest.mark.parametrize("ending", [".fjs", ".csv", ".tsv", ".xlsx"])
def test_other_formats_refuse_it(with_kernel, tmp_path, ending):
    with pytest.raises(jfjsp.InputError, match=r"can't hold the shop's warming times; write \.json$"):
        with_kernel.save(tmp_path / f"shop{ending}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["auto", *algorithms.__all__])
def test_without_a_kernel_every_algorithm_refuses_it(without_kernel, name):
    with pytest.raises(jfjsp.InputError, match="honour this instance's 'warming'"):
        jfjsp.solve(without_kernel, algorithm=name, generations=1)


def test_without_a_kernel_the_decoders_refuse_it(without_kernel):
    population = jfjsp.random_population(KEY, without_kernel, 2)
    for function in jfjsp.evaluate, jfjsp.decode:
        with pytest.raises(jfjsp.InputError, match="'warming'"):
            function(without_kernel, population)
    with pytest.raises(ValueError, match="the decoders can't honour this shop's warming"):
        kernels.evaluate(without_kernel.shop, population)


@pytest.mark.parametrize("name", sorted(set(algorithms.__all__) - {"nsga2", "spea2", "ibea"}))
def test_algorithms_that_do_more_than_decode_refuse_it(with_kernel, name):
    with pytest.raises(jfjsp.InputError, match="'warming'; choose from auto, ibea, nsga2, spea2"):
        jfjsp.solve(with_kernel, algorithm=name, generations=1)


def test_kernels_that_do_more_than_decode_refuse_it(with_kernel):
    shop, population = with_kernel.shop, jfjsp.random_population(KEY, with_kernel, 2)
    for kernel, *key in (kernels.tabu_search, KEY), (kernels.descent, KEY), (kernels.climb,), (kernels.critical_paths,):
        with pytest.raises(ValueError, match="warming"):
            kernel(*key, shop, population)
    for instance, objective in (
        (warmed(variation=0.1), "makespan_variance"),
        (with_kernel.replace(no_wait=True), "makespan"),
    ):
        with pytest.raises(jfjsp.InputError, match="'warming'"):
            jfjsp.evaluate(instance, population, objective)


@pytest.mark.parametrize("decoder", DECODERS)
def test_with_a_kernel_both_traversals_honour_it(with_kernel, decoder):
    instance = warmed(breaks=1, setups=2)
    population = jfjsp.random_population(KEY, instance, 20)
    serial, dense = (jfjsp.decode(instance, population, decoder=decoder, traversal=t) for t in ("serial", "dense"))
    assert_checked(instance, serial)
    assert_same(serial, dense)


def test_with_a_kernel_auto_solves_it(with_kernel):
    result = jfjsp.solve(with_kernel, "total_completion_time", generations=5, population=8)
    assert result.settings["algorithm"] == "nsga2"
    assert_checked(with_kernel, result)
