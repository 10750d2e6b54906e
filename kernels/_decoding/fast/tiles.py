"""The active decoder's fast path on CPUs, which searches a machine's gaps with vector instructions and no branch.

It takes shops with no constraint but release dates. It *settles* a valid individual that ends by `LATEST`, unless an
operation might have fitted a gap that its machine's row has lost, or another of its group has an invalid order.
`walk.decode` decodes the others.

A *group* of four individuals takes turns, so that a step never waits for the row that the step before it wrote. The
loops treat a group as one individual of a shop with four times the jobs, machines and operations.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays.draws import unsigned
from ..._arrays.types import Shop, Totals
from ..._objectives._registry import totals
from ..._placement.gaps import vectors
from ..._placement.gaps.vectors import LATEST, ROW
from ..._xla.effort import is_worth_compiling
from ..._xla.scalar import after, buffer, count_up, get, get_run, put, put_run, wrap
from ..._xla.vectors import HIGHEST, hidden_zeros

_GROUP = 4
_FEWEST = 256
"""The fewest individuals for which the fast path is worth compiling."""
_PATIENCE = 16
"""The fast path gives up once it has left a third of the individuals unsettled, and this many more."""

_TASK = 4
_JOB, _ROW, _DURATION, _OPERATION = range(_TASK)
"""The words of a task, which says what one step places."""


class Sizes(NamedTuple):
    """The lengths N, J and M of a shop's arrays, and the powers of two to which a group's are padded."""

    operations: int
    jobs: int
    machines: int

    @classmethod
    def of(cls, shop: Shop) -> "Sizes":
        return cls(len(shop.job), len(shop.first), len(shop.shortest))

    @property
    def group_operations(self) -> int:
        return _GROUP * buffer(self.operations + 1)

    @property
    def group_jobs(self) -> int:
        """Each individual has at least one job without operations, to which genes out of range are counted."""
        return _GROUP * buffer(self.jobs + 1)

    @property
    def group_machines(self) -> int:
        return _GROUP * buffer(self.machines)

    @property
    def machine_bits(self) -> int:
        return self.group_machines.bit_length() - 1


class Tables(NamedTuple):
    """A shop as the fast path reads it. A *cell* holds an index into `time`, and in its low bits a group's machine."""

    operations: Array  # [] how many are real
    time: Array  # [N × M] and padding, as 16 bits; HIGHEST where a machine can't do an operation, and in the padding
    first_cell: Array  # [4 × N] each operation's cell if it runs on the first machine
    before_first: Array  # [group jobs] one less than each job's first operation
    last: Array  # [group jobs] each job's last operation, or `before_first` for a job that has none
    blank: Array  # a row filled with the shortest time, the group's empty rows, and then its jobs' releases

    @classmethod
    def of(cls, shop: Shop) -> "Tables":
        sizes, member = Sizes.of(shop), np.arange(_GROUP, dtype=np.int32)[:, None]

        def in_16_bits(times: Array) -> Array:
            return lax.min(unsigned(times), np.uint32(HIGHEST)).astype(np.uint16)

        def by_job(values: Array, step: int = 0) -> Array:
            return (jnp.pad(values, (0, sizes.group_jobs // _GROUP - sizes.jobs)) + step * member).ravel()

        time = jnp.pad(shop.time.ravel(), (0, buffer(shop.time.size + 1) - shop.time.size), constant_values=-1)
        cell = (np.arange(sizes.operations) * sizes.machines << sizes.machine_bits) + member * buffer(sizes.machines)
        is_real = jnp.arange(sizes.operations)[:, None] < shop.operation_count
        shortest = jnp.full(ROW, jnp.min(unsigned(shop.time), where=is_real, initial=LATEST), np.uint16)
        return cls(
            shop.operation_count,
            in_16_bits(time),
            jnp.asarray(cell.ravel().astype(np.uint32)),
            by_job(shop.first, sizes.operations) - 1,
            by_job(shop.last + 1, sizes.operations) - 1,
            jnp.concatenate([shortest, vectors.empty_rows(sizes.group_machines), in_16_bits(by_job(shop.release))]),
        )


class _Scratch(NamedTuple):
    """The arrays that one group hands to the next, so that they are allocated once."""

    genes: Array  # [2 × group operations] each operation's cell, and in the second half the orders
    tasks: Array  # [(1 + group operations) × 4] in the order of the steps, after one that is all zeros
    start: Array | None  # [group operations]


def suits(shop: Shop, size: int) -> bool:
    """Return whether the fast path takes this shop, and is worth trying on `size` individuals."""
    sizes = Sizes.of(shop)
    # The indices must fit the words of the tasks and of the cells.
    fits_tasks = max(_GROUP * sizes.operations, sizes.group_jobs, ROW * sizes.group_machines) <= 1 << 16
    fits_cells = (shop.time.size + 1) * sizes.group_machines < 1 << 32
    return is_worth_compiling(size, _FEWEST) and not shop.constraints and fits_tasks and fits_cells


def _read_genes(sizes: Sizes, tables: Tables, machine: Array, order: Array, genes: Array) -> Array:
    """Fill `genes` from a group's [4 × N] genes. Those out of range lead to a time of HIGHEST, or to a spare job."""
    machine, bits = unsigned(machine), sizes.machine_bits
    at_fault = wrap(tables.first_cell, sizes.group_machines) | np.uint32(sizes.operations * sizes.machines << bits)
    cell = jnp.where(machine < sizes.machines, tables.first_cell + (machine << bits) + machine, at_fault)
    return put_run(put_run(genes, 0, cell), sizes.group_operations, lax.min(unsigned(order), np.uint32(sizes.jobs)))


def _list_tasks(sizes: Sizes, tables: Tables, scratch: _Scratch) -> tuple[Array, Array, Array]:
    """Turn a group's genes into its tasks. Also give each machine's load, and each job's latest operation."""
    jobs = sizes.group_jobs // _GROUP

    def look_up(place: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        tasks, load, latest = state
        place = wrap(place, sizes.group_operations // _GROUP)
        for member in range(_GROUP):
            job = get_run(scratch.genes, place + (sizes.group_operations + member * sizes.operations), 1)[0]
            job = wrap(job, jobs) + member * jobs
            latest = put(latest, job, after(tasks, get(latest, job) + 1))
            operation = get(latest, job)
            cell = get(scratch.genes, wrap(operation, sizes.group_operations))
            duration = get(tables.time, cell >> sizes.machine_bits)
            load = put(load, cell, get(load, cell) + duration)
            words = [job, cell * ROW, after(load, duration)]
            if scratch.start is not None:
                words.append(operation)
            task = jnp.stack([word.astype(np.uint16) for word in words])
            tasks = put_run(tasks, place * (_GROUP * _TASK) + (member + 1) * _TASK, task)
        return tasks, load, latest

    state = scratch.tasks, jnp.zeros(sizes.group_machines, jnp.int32), tables.before_first
    return count_up(tables.operations, look_up, state)


def _place_tasks(sizes: Sizes, tables: Tables, tasks: Array, start: Array | None) -> tuple[Array, Array | None]:
    """Place a group's tasks in turn. Give the time at which each job ends, and fill in `start` if it is given."""
    first_job = (1 + sizes.group_machines) * ROW

    def step(number: Array, state: tuple) -> tuple:
        """Write what the step before found, and then place this step's task. In the other order XLA would copy."""
        times, new_row, end, start = state

        def word(name: int, ago: int = 0) -> Array:
            return get_run(tasks, wrap(number, sizes.group_operations) * _TASK + ((1 - ago) * _TASK + name), 1)[0]

        def row(ago: int = 0) -> Array:
            return (unsigned(word(_ROW, ago)) & (sizes.group_machines - 1) * ROW) + ROW

        def job(ago: int = 0) -> Array:
            return wrap(word(_JOB, ago), sizes.group_jobs) + first_job

        times = put_run(put_run(times, row(1), new_row | hidden_zeros(new_row)), job(1), end[None])
        if start is not None:
            start = put(start, word(_OPERATION, 1), get_run(times, job(1), 1)[0] - word(_DURATION, 1))
        ready, shortest = get_run(times, job(), 1)[0], times[0]
        return times, *vectors.place(times, row(), ready, word(_DURATION), shortest), start

    # For the task of zeros, the first step writes what is there already. What the last step finds is not used.
    state = tables.blank, tables.blank[ROW : 2 * ROW], tables.blank[first_job], start
    times, _, _, start = count_up(_GROUP * tables.operations + 1, step, state)
    return times[first_job:], start


def settle(sizes: Sizes, tables: Tables, count: Array, machine: Array, order: Array, out: Array, starts: bool) -> Array:
    """Decode as many as possible of `count` individuals, at least four, whose genes are the flat `machine` and `order`.

    Each has its share of the flat int32 array `out`: its totals, a flag that is 0 beforehand, and with `starts` its N
    starts. This returns `out` with the flag set to 1, and the rest filled in, for those that it has settled.
    """
    flag = len(Totals._fields)
    width = flag + 1 + sizes.operations * starts

    def decode_group(state: tuple[Array, Array, _Scratch, Array]) -> tuple[Array, Array, _Scratch, Array]:
        tried, unsettled, scratch, out = state
        first = lax.min(tried, count - _GROUP)
        genes = (get_run(rows, first * sizes.operations, _GROUP * sizes.operations) for rows in (machine, order))
        scratch = scratch._replace(genes=_read_genes(sizes, tables, *genes, scratch.genes))  # type: ignore[call-arg]
        tasks, load, latest = _list_tasks(sizes, tables, scratch)
        finish, start = _place_tasks(sizes, tables, tasks, scratch.start)
        # A job that is named too often can run on into the next individual's operations, so that spoils the group.
        orders_are_valid = jnp.all(latest == tables.last)

        def report(member: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            def share(values: Array, length: int) -> Array:
                return get_run(values, member * length, length).astype(jnp.int32)

            jobs, machines = sizes.group_jobs // _GROUP, sizes.group_machines // _GROUP
            found = totals(share(finish, jobs), share(load, machines))
            settled = (lax.max(found.makespan, found.max_workload) <= LATEST) & orders_are_valid
            out = put_run(state[1], (first + member) * width, jnp.stack([*found, settled.astype(jnp.int32)]))
            if start is not None:
                is_real = jnp.arange(sizes.operations) < tables.operations
                out = put_run(out, (first + member) * width + flag + 1, share(start, sizes.operations) * is_real)
            return state[0] + ~settled, out

        unsettled, out = count_up(_GROUP, report, (unsettled, out))
        return tried + _GROUP, unsettled, _Scratch(scratch.genes, tasks, start), out

    def goes_on(state: tuple[Array, Array, _Scratch, Array]) -> Array:
        tried, unsettled = state[:2]
        return (tried < count) & (3 * (unsettled - _PATIENCE) < tried)

    scratch = _Scratch(
        jnp.zeros(2 * sizes.group_operations, np.uint32),
        jnp.zeros((1 + sizes.group_operations) * _TASK, np.uint16),
        jnp.zeros(sizes.group_operations, np.uint16) if starts else None,
    )
    return lax.while_loop(goes_on, decode_group, (jnp.int32(0), jnp.int32(0), scratch, out))[-1]
