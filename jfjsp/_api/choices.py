"""`from_choices` and `to_choices`: the literature's vectors of machine selection and operation sequence (MS/OS)."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._errors import InputError, counted, notice
from ..kernels._arrays.types import Population
from .instance import Instance, as_instance
from .populations import as_genes, as_population, invalidity


def from_choices(instance: Instance, choice: Any, order: Any) -> Population:
    """Convert the usual vectors of machine selection and operation sequence (MS/OS) to a population.

    Args:
        instance: The shop, with N operations.
        choice: [P, N] integers. `choice[p, i]` counts the options of operation i from 0, in the order in which the
            instance's file lists them, or in which `Instance` was given them.
        order: [P, N] job numbers from 0. The k-th appearance of a job stands for its k-th operation.

    Returns:
        The population, as two [P, N] int32 arrays. Inside `jit` no error can be raised, so a choice that is out of
        range becomes the machine -1, which makes its individual invalid.

    Raises:
        InputError: For a choice that is out of range or an invalid order, with the individual and the cause.
    """
    instance = as_instance(instance)
    choice = as_genes(instance, "choice", choice)
    order = as_genes(instance, "order", order)
    if len(choice) != len(order):
        raise InputError(f"choice has {counted(len(choice), 'row')}, and order has {len(order):,}")
    if _is_at_hand(choice):
        _expect_options(instance, np.asarray(choice))
    operation, place, machine = _options(instance)
    machines = np.full((instance.operation_count, place.max() + 1), -1, np.int32)
    machines[operation, place] = machine
    return Population(_looked_up(machines, _as_int32(choice)), _checked_order(instance, order))


def to_choices(instance: Instance, population: Population) -> tuple[Array, Array]:
    """Convert a population to the usual vectors of machine selection and operation sequence (MS/OS).

    Args:
        instance: The shop, with N operations.
        population: Two [P, N] integer arrays, of JAX or NumPy.

    Returns:
        `choice` and `order` as `from_choices` takes them, each [P, N] int32. Inside `jit` no error can be raised, so a
        machine that can't do its operation becomes the choice -1.

    Raises:
        InputError: For an invalid population, with the individual and the cause.
    """
    instance = as_instance(instance)
    population = as_population(instance, population)
    operation, place, machine = _options(instance)
    places = np.full((instance.operation_count, instance.machine_count), -1, np.int32)
    places[operation, machine] = place
    choice = _looked_up(places, _as_int32(population.machine))
    for row in np.flatnonzero((np.asarray(choice) < 0).any(axis=1))[:1] if _is_at_hand(choice) else ():
        cause = invalidity(instance, *(np.asarray(genes)[row].tolist() for genes in population))
        raise InputError(f"individual {row} of the population is invalid: {cause}")
    return choice, _checked_order(instance, population.order)


def _options(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each option's operation, its place in that operation's list, and its machine, [Q] each."""
    ticks, listing = instance._ticks, instance._listing
    if listing.repeating is not None:
        name = instance._inspected.say.operation(listing.repeating)
        notice(f"{name} lists a machine twice; the choices count it only where it first appears")
    operation = ticks.operation
    return operation, np.arange(len(operation)) - ticks.first_option[operation], ticks.machine[listing.options]


@jax.jit
def _looked_up(table: Array, genes: Array) -> Array:
    """Return each operation's entry of an [N, X] table for its gene, or -1 for a gene outside the table, [P, N]."""
    return table.at[jnp.arange(len(table)), genes].get(mode="fill", fill_value=-1, wrap_negative_indices=False)


def _as_int32(genes: Any) -> Array:
    """Convert genes to int32. Those of 64 bits are clipped, since they could wrap around into valid genes."""
    if genes.dtype.itemsize > 4:
        genes = genes.clip(-1 if genes.dtype.kind == "i" else 0, 1 << 30)
    return jnp.asarray(genes.astype(np.int32))


def _is_at_hand(genes: Any) -> bool:
    """Check whether this process can read all of an array's numbers now."""
    return not isinstance(genes, jax.core.Tracer) and getattr(genes, "is_fully_addressable", True)


def _expect_options(instance: Instance, choice: np.ndarray) -> None:
    counts = instance._ticks.option_counts
    for row, operation in np.argwhere((choice < 0) | (choice >= counts))[:1].tolist():
        name = instance._inspected.say.operation(operation)
        hint = ""
        if np.all((choice >= 1) & (choice <= counts)):
            hint = "; these choices seem to count from 1, so pass choice - 1"
        elif all(np.all(instance._ticks.option_on(genes.astype(np.int64)) >= 0) for genes in choice[:100]):
            hint = "; these seem to be machines, which jfjsp.Population(machine, order) takes as they are"
        raise InputError(
            f"choice[{row}, {operation}] is {choice[row, operation]}, but {name} has "
            f"{counted(int(counts[operation]), 'option')}, counted from 0{hint}"
        )


def _checked_order(instance: Instance, order: Any) -> Array:
    """Convert [P, N] orders to int32. Outside `jit`, refuse one that doesn't name each job once for each operation."""
    ticks = instance._ticks
    if _is_at_hand(order):
        jobs = np.sort(np.asarray(order), axis=1)
        for row in np.flatnonzero((jobs != ticks.job).any(axis=1))[:1]:
            cause = invalidity(instance, ticks.machine[ticks.first_option].tolist(), np.asarray(order)[row].tolist())
            hint = "; the jobs seem to count from 1, so pass order - 1" if np.all(jobs == ticks.job + 1) else ""
            raise InputError(f"individual {row} is invalid: {cause}{hint}")
    return _as_int32(order)
