"""Which fields of a state move with a migrant."""

import contextlib
import dataclasses
from types import SimpleNamespace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import pytest

import jfjsp
from jfjsp import kernels
from jfjsp._runtime.fingerprints import fingerprint
from jfjsp._solver.islands import programs
from jfjsp.algorithms import ea_hc
from jfjsp.kernels._selection.migration import emigrants, migrate

pytestmark = pytest.mark.quick

FIELDS = [("population", object), ("values", object), ("age", object), ("weights", object)]
MOVED, KEPT = [0, 1, 4, 5], [0, 1, 2, 3]


def named_tuple():
    return NamedTuple("State", FIELDS)


def dataclass():
    return jax.tree_util.register_dataclass(dataclasses.make_dataclass("State", FIELDS, frozen=True))


def filled(state_class, numbers):
    """The same array stands in several fields, as it may in a user's state."""
    column = jnp.array(numbers)[:, None]
    return state_class(jfjsp.Population(column, column), column, column[:, 0], column)


@pytest.mark.parametrize("make_class", [named_tuple, dataclass])
@pytest.mark.parametrize(("named", "weights"), [(("population", "values", "age"), KEPT), (None, MOVED)])
def test_the_named_fields_migrate_or_else_all_with_a_row_for_each_individual(make_class, named, weights):
    state_class = kernels.migrates(*named)(make_class()) if named else make_class()
    state, neighbour = filled(state_class, KEPT), filled(state_class, [4, 5, 6, 7])
    for visitors in neighbour, emigrants(neighbour, 2):
        arrays = jax.tree.leaves(migrate(state, visitors, 2))
        assert [array.ravel().tolist() for array in arrays] == [MOVED, MOVED, MOVED, MOVED, weights]


@pytest.mark.parametrize(("size", "ideal"), [(1, 9), (2, 0)])
def test_a_lone_individual_takes_its_islands_ideal_point_along(size, ideal):
    state, neighbour = (filled(ea_hc.State, [n] * size)._replace(ideal=jnp.array([[n]])) for n in (0, 9))
    assert migrate(state, neighbour, 1).ideal.item() == ideal


def test_a_users_state_gets_no_stored_program_since_what_it_names_may_change():
    assert fingerprint(programs.migrate, (), (filled(named_tuple(), KEPT),)) is None
    assert fingerprint(programs.migrate, (), (filled(ea_hc.State, KEPT),)) is not None


def guessing(*named):
    """An algorithm whose weights number its rows, and whose values are nonsense once they don't."""
    state_class = kernels.migrates("population", "values", *named)(named_tuple())

    class Params(NamedTuple):
        objectives: tuple

    def init(key, shop, params):
        population = kernels.random_population(key, shop, 4)
        return state_class(
            population, kernels.evaluate(shop, population, params.objectives), jnp.int32(0), jnp.arange(4)
        )

    def step(key, shop, params, state):
        return state._replace(values=jnp.where(jnp.all(state.weights == jnp.arange(4)), state.values, -1))

    return SimpleNamespace(__name__="guessing", Params=Params, init=init, step=step)


@pytest.mark.parametrize(("named", "scrambled"), [((), False), (("weights",), True)])
def test_solve_leaves_the_weights_of_a_users_algorithm_in_their_rows(named, scrambled):
    with pytest.raises(jfjsp.InputError, match="claims a makespan of -1") if scrambled else contextlib.nullcontext():
        result = jfjsp.solve(
            jfjsp.demo(), "makespan", algorithm=guessing(*named), generations=3, islands=2, migration=1
        )
        assert jfjsp.check(jfjsp.demo(), result)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("wieghts", "guessing has no field 'wieghts'"),
        ("age", r"'age' in migrates, but that has shape \[\] and not 4 rows"),
    ],
)
def test_a_field_that_cannot_migrate_is_refused(name, message):
    with pytest.raises(jfjsp.InputError, match=message):
        jfjsp.solve(jfjsp.demo(), algorithm=guessing(name), generations=1)


@pytest.mark.parametrize("fields", [("values", "age"), (["population", "values"],), (named_tuple(),)])
def test_the_population_and_its_values_must_be_named(fields):
    with pytest.raises(ValueError, match="needs these two"):
        kernels.migrates(*fields)
