"""`evaluate`, `decode` and `random_population`: the kernels, with checked input, the user's units and all cores."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import AxisType, NamedSharding, PartitionSpec

from .. import kernels
from .._errors import InputError, counted, one_of, show, whole_number
from .._model.shop import SAMPLES
from .._runtime import hardware
from ..kernels._arrays.population import made_valid, worst_unless
from ..kernels._arrays.types import Key, Population, Schedule, Shop
from ..kernels._decoding.decoders import DECODERS, decode_checked
from ..kernels._decoding.evaluation import evaluate_checked
from ..kernels._objectives._registry import DEFAULT
from ..kernels._xla.division import quotient
from ..kernels._xla.traversal import TRAVERSALS
from .instance import Instance, as_instance
from .objectives import Choice, Objectives, choose_objectives, shop_for

_CHUNK_GENES = 1 << 21
"""The most genes in one call on a CPU: enough that the call's overhead is small beside its work."""


def random_population(key: Key, instance: Instance, size: int) -> Population:
    """Draw valid individuals with uniformly random machines and orders.

    Args:
        key: A random key from `jax.random.key(seed)`.
        instance: The shop, with N operations.
        size: The number of individuals, P.

    Returns:
        A population of two integer arrays, [P, N].

    Raises:
        InputError: If the population doesn't fit in memory. The message names a size that would.
    """
    instance = as_instance(instance)
    size = whole_number("size", size, 0, 1 << 62)
    if not isinstance(key, jax.Array | np.ndarray):
        raise InputError(f"key must come from jax.random.key(seed), not {show(key)}")
    hardware.ensure_room(size, 8 * instance.operation_count, 1 << 27, (1 << 31) - 1)
    return kernels.random_population(key, instance.shop, size)


def evaluate(
    instance: Instance,
    population: Population,
    objectives: Choice = DEFAULT,
    *,
    decoder: str = "active",
    traversal: str = "auto",
    validate: bool = True,
    samples: int = SAMPLES,
    sample_seed: int = 0,
) -> Array:
    """Compute the objectives of every individual. Outside `jit` the work is done in chunks, on every core.

    Args:
        instance: The shop, with N operations.
        population: Two [P, N] integer arrays, of JAX or NumPy. If their rows are sharded, so are the values.
        objectives: K names, or functions from (`instance.shop`, one `Schedule` in ticks) to a number.
        decoder: "active" fills idle gaps; "semi_active" only appends to each machine.
        traversal: "serial" suits CPUs and "dense" accelerators. They give the same values.
        validate: Whether to check the genes. Inside `jit` no error can be raised, so an invalid individual gets the
            greatest value of the values' type, and can't win. Without the check its values mean nothing.
        samples: How many sets of times `makespan_variance` draws. Every individual gets the same.
        sample_seed: The seed from which those times are drawn.

    Returns:
        The values in the user's units, [P, K]. They are int32 if the times and the objectives are all whole and
        sure to fit, and else float32. If JAX's 64-bit types are on and an objective returns one, they have 64 bits.

    Raises:
        InputError: For an invalid population, with the individual and the cause.
    """
    chosen = choose_objectives(as_instance(instance), objectives)
    kernel = partial(_values, objectives=chosen, **_options(decoder, traversal, validate))
    traced = any(getattr(function, "holds_tracers", False) for function in chosen.functions)
    return _run(kernel, instance, shop_for(instance, chosen, samples, sample_seed), population, traced=traced)


def evaluate_in_ticks(
    instance: Instance, shop: Shop, population: Population, objectives: Objectives, decoder: str
) -> Array:
    """Compute the objectives of every individual, [P, K], without converting them to the user's units."""
    unscaled = objectives._replace(scales=(1,) * len(objectives.scales))
    return _run(partial(_values, objectives=unscaled, **_options(decoder, "auto", True)), instance, shop, population)


def decode(
    instance: Instance,
    population: Population,
    *,
    decoder: str = "active",
    traversal: str = "auto",
    validate: bool = True,
) -> Schedule:
    """Build the schedule of every individual.

    Args:
        instance: The shop, with N operations.
        population: Two [P, N] integer arrays, of JAX or NumPy. If their rows are sharded, so are the schedules.
        decoder: "active" fills idle gaps; "semi_active" only appends to each machine.
        traversal: "serial" suits CPUs and "dense" accelerators. They give the same schedules.
        validate: Whether to check the genes. Inside `jit` no error can be raised, so the starts and ends of an invalid
            individual get the greatest value of their type. Without the check its schedule means nothing.

    Returns:
        The machine, the start and the end of each operation, each [P, N]. Times are in the user's units.

    Raises:
        InputError: For an invalid population, with the individual and the cause.
    """
    kernel = partial(_schedules, scale=as_instance(instance)._scale, **_options(decoder, traversal, validate))
    return _run(kernel, instance, instance.shop, population)


def resources_of(
    instance: Instance, population: Population, *, decoder: str = "active", traversal: str = "auto"
) -> Array:
    """Find the resources that `decode` picks for every individual. An operation takes those with which it ends first.

    Args:
        instance: The shop, with N operations.
        population: Two [P, N] integer arrays.
        decoder: "active" fills idle gaps; "semi_active" only appends to each machine.
        traversal: "serial" suits CPUs and "dense" accelerators. They give the same resources.

    Returns:
        The number of the resource for each of an operation's `needs`, its option's `needs` and its `setup_needs`, and
        then -1, as [P, N, E] integers. One individual's [N, E] rows are what a `Solution` has as its `resources`.

    Raises:
        InputError: For an invalid population, with the individual and the cause.
    """
    kernel = partial(_resources, **_options(decoder, traversal, True))
    return _run(kernel, as_instance(instance), instance.shop, population)


def _options(decoder: str, traversal: str, validate: bool) -> dict[str, Any]:
    return {
        "validate": bool(validate),
        "decoder": one_of("decoder", decoder, DECODERS),
        "traversal": one_of("traversal", traversal, TRAVERSALS),
    }


@partial(jax.jit, static_argnames=("objectives", "decoder", "traversal", "validate"))
def _values(
    shop: Shop, population: Population, objectives: Objectives, decoder: str, traversal: str, validate: bool
) -> tuple[Array, Array | None]:
    """Return the values, [P, K], and with `validate` also which individuals are valid, [P]."""
    if validate:
        values, valid = evaluate_checked(shop, population, objectives.functions, decoder, traversal)
    else:
        values = kernels.evaluate(shop, population, objectives.functions, decoder=decoder, traversal=traversal)
        valid = None
    values = in_units(values, objectives.scales)
    return values if valid is None else worst_unless(valid, values), valid


def in_units(values: Array, scales: tuple[int, ...]) -> Array:
    """Divide the kernels' [..., K] values by their scales. Values of 64 bits keep them."""
    if max(scales) == 1:
        return values
    return values / np.array(scales) if values.dtype.itemsize > 4 else quotient(values, jnp.array(scales, jnp.float32))


@partial(jax.jit, static_argnames=("scale", "decoder", "traversal", "validate"))
def _schedules(
    shop: Shop, population: Population, scale: int, decoder: str, traversal: str, validate: bool
) -> tuple[Schedule, Array | None]:
    """Return the schedules, [P, N], and with `validate` also which individuals are valid, [P]."""
    if validate:
        (machine, *times), valid = decode_checked(shop, population, decoder, traversal)
    else:
        machine, *times = kernels.decode(shop, population, decoder=decoder, traversal=traversal)
        valid = None
    times = [ticks if scale == 1 else quotient(ticks, jnp.float32(scale)) for ticks in times]
    return Schedule(machine, *(time if valid is None else worst_unless(valid, time) for time in times)), valid


@partial(jax.jit, static_argnames=("decoder", "traversal", "validate"))
def _resources(shop: Shop, population: Population, decoder: str, traversal: str, validate: bool) -> tuple[Array, Array]:
    """Return the picked resources, [P, N, E], and which individuals are valid, [P]."""
    population, valid = made_valid(shop, population)
    picks = kernels.resources_of(shop, population, decoder=decoder, traversal=traversal)
    return jnp.where(valid[:, None, None], picks, -1), valid


@jax.jit
def _constant() -> Array:
    return jnp.int32(0)


def _run(kernel: "partial[Any]", instance: Instance, shop: Shop, population: Any, *, traced: bool = False) -> Any:
    """Apply one of the kernels above to every individual. Outside `jit`, raise an error for an invalid one."""
    population = as_population(instance, population)
    size = len(population.order)
    # Under `jit` even a constant becomes a tracer, though the population itself may be concrete.
    traced |= any(isinstance(array, jax.core.Tracer) for array in (*population, _constant()))
    if size and (rows := _sharding_of(population)) is not None:
        # Each device works on its own rows, and keeps their results.
        population = population if traced else jax.device_put(population, rows)
        with hardware.advising_on_memory(size):
            out, valid = _by_shard(kernel.func, tuple(kernel.keywords.items()), rows, shop, _narrowed(population))
    elif traced or not size or hardware.platform() != "cpu":  # an accelerator wants it whole
        with hardware.advising_on_memory(size):
            out, valid = kernel(shop, _narrowed(population))
    else:
        out, valid = _on_all_cores(kernel, shop, jax.tree.map(np.asarray, population))  # views: nothing is copied
    if not traced and valid is not None and not valid.all():
        if not getattr(population.order, "is_fully_addressable", True):
            raise InputError("some individual of the population is invalid; kernels.is_valid tells which")
        row = int(np.argmin(np.asarray(valid)))
        cause = invalidity(instance, *(np.asarray(genes)[row].tolist() for genes in population))
        raise InputError(f"individual {row} of the population is invalid: {cause}")
    return out


def _on_all_cores(kernel: "partial[Any]", shop: Shop, population: Population) -> tuple[Any, Any]:
    """Run a kernel on chunks of the population side by side, and join their outputs."""
    size, operations = population.order.shape
    rows = _chunk_rows(size, operations)

    def run_chunk(begin: int) -> Any:
        count = min(rows, size - begin)
        chunk = Population(*(genes[begin : begin + count] for genes in population))
        if count < rows:
            chunk = jax.tree.map(lambda genes: np.pad(genes, ((0, rows - count), (0, 0)), "edge"), chunk)
        out = kernel(shop, Population(*(genes.astype(np.int32, copy=False) for genes in _narrowed(chunk))))
        return jax.tree.map(lambda array: np.asarray(array)[:count], out)

    parts = hardware.on_all_cores(run_chunk, range(0, size, rows))
    out, valid = jax.tree.map(lambda *arrays: np.concatenate(arrays), *parts)
    return jax.device_put(out), valid


def _narrowed(population: Population) -> Population:
    """Clip genes of 64 bits, which could otherwise wrap around into valid genes of 32."""

    def clipped(genes: Array) -> Array:
        return genes.clip(-1 if genes.dtype.kind == "i" else 0, 1 << 30)

    return Population(*(clipped(genes) if genes.dtype.itemsize > 4 else genes for genes in population))


def _sharding_of(population: Population) -> NamedSharding | None:
    """Return how the population's rows are spread over devices, or None if they are on one."""
    for genes in population:
        traced = isinstance(genes, jax.core.Tracer)
        sharding = jax.typeof(genes).sharding if traced else getattr(genes, "sharding", None)
        if not isinstance(sharding, NamedSharding) or sharding.mesh.size < 2:
            continue
        mesh, axes = sharding.mesh, next(iter(sharding.spec), None)
        if axes:
            return NamedSharding(mesh, PartitionSpec(axes))
        # Inside `jit` automatic axes don't show, and XLA can't split a serial kernel by itself.
        if traced and AxisType.Manual not in mesh.axis_types and AxisType.Auto in mesh.axis_types:
            return NamedSharding(mesh, PartitionSpec(None if len(genes) % mesh.size else mesh.axis_names))
    return None


@partial(jax.jit, static_argnums=(0, 1, 2))
def _by_shard(function: Any, options: tuple[Any, ...], rows: NamedSharding, shop: Shop, population: Population) -> Any:
    kernel = partial(function, **dict(options))
    specs = PartitionSpec(), rows.spec
    return jax.shard_map(kernel, mesh=rows.mesh, in_specs=specs, out_specs=rows.spec, check_vma=False)(shop, population)


def _chunk_rows(size: int, operations: int) -> int:
    """Choose the rows of a chunk: few enough to keep every core busy, and a power of two, so few shapes compile."""
    shared = max(size // hardware.cores(), min(size, _CHUNK_GENES // 64 // operations))
    return 1 << max(min(_CHUNK_GENES // operations, shared).bit_length() - 1, 0)


def as_population(instance: Instance, population: Any) -> Population:
    """Check the type and the shapes of a user's population, and return it with arrays for its genes."""
    if not isinstance(population, Population):
        raise InputError(f"expected a jfjsp.Population(machine, order), not {show(population)}")
    arrays = [as_genes(instance, f"population.{name}", genes) for name, genes in population._asdict().items()]
    if len(arrays[0]) != len(arrays[1]):
        raise InputError(f"population.machine has {len(arrays[0])} rows, and population.order has {len(arrays[1])}")
    return Population(*arrays)


def as_genes(instance: Instance, name: str, genes: Any) -> Any:
    """Check that the argument of this `name` is [P, N] integers, and return it as an array of JAX or NumPy."""
    try:
        array = genes if isinstance(genes, jax.Array) else np.asarray(genes)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.ndim != 2 or array.shape[1] != instance.operation_count:
        raise InputError(
            f"{name} has the shape {list(array.shape)}, but must be "
            f"[individuals, {instance.operation_count}], with a column for each operation"
        )
    if array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {array.dtype}")
    return array


def invalidity(instance: Instance, machine: list[int], order: list[int]) -> str:
    """Say in words why an individual is invalid."""
    jobs = instance.jobs
    operations = ((j, k, times) for j, job in enumerate(jobs) for k, times in enumerate(job))
    for i, (j, k, times) in enumerate(operations):
        if machine[i] not in times:
            return f"machine[{i}] is {machine[i]}, but job {j} operation {k} needs one of {show(list(times))}"
    for i, job in enumerate(order):
        if not 0 <= job < len(jobs):
            return f"order[{i}] is {job}, but the jobs are numbered 0 to {len(jobs) - 1}"
    counts = np.bincount(order, minlength=len(jobs))
    j = int(np.argmax(counts != instance._ticks.job_sizes))
    named, size = counted(int(counts[j]), "time"), counted(len(jobs[j]), "operation")
    return f"its order names job {j} {named}, but that job has {size}"
