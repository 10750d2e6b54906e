"""Migration in the island model: a few individuals of one population replace the last ones of another."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

StateClass = TypeVar("StateClass", bound=type)


def migrates(*fields: str) -> Callable[[StateClass], StateClass]:
    """Return a decorator for an algorithm's `State` that says which of its fields belong to individuals.

    When an individual migrates to another island, its rows of these fields go with it, and all other fields stay as
    they are. In a state without this decorator, every array that has as many rows as the population migrates.

    Args:
        *fields: The names of the fields, with `population` and `values` among them. Each array in them is [P, ...].
    """
    if not all(isinstance(name, str) for name in fields) or not {"population", "values"} <= set(fields):
        raise ValueError('migrates takes the names of fields, and needs these two: @migrates("population", "values")')
    return _noting("_migrating_fields", fields)


def migrates_with_a_lone_individual(*fields: str) -> Callable[[StateClass], StateClass]:
    """Return a decorator that names [1, ...] fields of a whole island, which migrate if it has only one individual."""
    return _noting("_island_fields", fields)


def _noting(attribute: str, fields: tuple[str, ...]) -> Callable[[StateClass], StateClass]:
    def decorate(state_class: StateClass) -> StateClass:
        setattr(state_class, attribute, fields)
        return state_class

    return decorate


def migration_fault(state: Any) -> str | None:
    """Return why the fields that a state names with `migrates` can't migrate, or None if they can."""
    size = len(state.values)
    for name in getattr(state, "_migrating_fields", ()):
        if not hasattr(state, name):
            return f"has no field {name!r}, which it names in migrates"
        for array in jax.tree.leaves(getattr(state, name)):
            if array.shape[:1] != (size,):
                return f"names {name!r} in migrates, but that has shape {list(array.shape)} and not {size} rows"
    return None


def _migrating(state: Any) -> Any:
    """Return the state with a truth value in place of each array, which says whether its rows migrate."""
    size = len(state.values)
    fields = getattr(state, "_migrating_fields", None)
    if fields is None:
        return jax.tree.map(lambda array: jnp.shape(array)[:1] == (size,), state)
    if size == 1:
        fields += getattr(state, "_island_fields", ())
    # Numbering the arrays finds those of a field however the class is registered as a pytree.
    arrays, structure = jax.tree.flatten(state)
    numbered = jax.tree.unflatten(structure, range(len(arrays)))
    named = jax.tree.leaves([getattr(numbered, name) for name in fields])
    return jax.tree.map(lambda number: number in named, numbered)


def migrate(state: Any, neighbour: Any, count: Array) -> Any:
    """Return the state with the neighbour's first `count` individuals in place of its last ones."""
    size = len(state.values)
    arrival = jnp.arange(size) - (size - count)

    def exchange(moves: bool, residents: Array, visitors: Array) -> Array:
        if not moves:
            return residents
        return jnp.where((arrival >= 0).reshape(-1, *[1] * (residents.ndim - 1)), visitors[arrival], residents)

    return jax.tree.map(exchange, _migrating(state), state, neighbour)


def emigrants(state: Any, count: int) -> Any:
    """Return all that `migrate` reads of a neighbour: the first `count` rows of what migrates, and nothing else."""
    return jax.tree.map(
        lambda moves, rows: rows[:count] if moves else jnp.zeros(0, jnp.int32), _migrating(state), state
    )
