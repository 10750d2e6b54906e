"""The active decoder in Numba by jfjsp's own method: rows of 16-bit gaps that vector instructions search and split.

Numba has no vector types, so the step is written in LLVM's instructions, as it would be with intrinsics in C.
`kernels/_placement/gaps/vectors.py` explains the rows. Individuals that they can't settle go to `numba_decoders`.
"""

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .numba_decoders import _active, _store
from .tables import Tables

u = numba.uint32
_GROUP, _HALF, _LATEST = 4, 16, 0x7FFF
_WORD = ir.IntType(16)
_VECTOR = ir.VectorType(_WORD, _HALF)


def _emit_place(context, builder: ir.IRBuilder, signature, arguments):  # noqa: ANN001, ANN202
    rows = context.make_array(signature.args[0])(context, builder, arguments[0]).data

    def address(offset: int) -> ir.Value:
        first = builder.gep(rows, [arguments[1]])
        return builder.bitcast(builder.gep(first, [ir.IntType(32)(offset)]), _VECTOR.as_pointer())

    def load(offset: int) -> ir.Value:
        return builder.load(address(offset), align=2)

    def spread(number: ir.Value) -> ir.Value:
        one = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(ir.IntType(32), _HALF), None))

    def choice(sign: str, one: ir.Value, other: ir.Value) -> ir.Value:
        return builder.select(builder.icmp_unsigned(sign, one, other), one, other)

    def below(one: ir.Value, other: ir.Value) -> ir.Value:
        return builder.sext(builder.icmp_signed("<", one, other), _VECTOR)

    ready, duration, shortest = map(spread, arguments[2:])
    opens, closes = load(1), load(_HALF)
    keys = builder.or_(opens, below(builder.sub(closes, choice(">", opens, ready)), duration))
    least = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_WORD, [_VECTOR]), f"llvm.vector.reduce.umin.v{_HALF}i16"
    )
    found = builder.call(least, [keys])
    start = choice(">", spread(found), ready)
    replaces = below(builder.sub(start, spread(found)), shortest)
    stays = below(load(0), builder.and_(spread(found), replaces))
    opening = builder.and_(choice("<", load(-1), builder.add(start, duration)), builder.not_(stays))
    closing = choice("<", load(_HALF - 1), builder.and_(start, builder.not_(replaces)))
    new = choice(">", load(0), opening), choice(">", closes, closing)
    for offset, half in zip((0, _HALF), new, strict=True):
        builder.store(half, address(offset), align=2)
    return builder.extract_element(start, ir.IntType(32)(0))


@intrinsic
def _place(_, rows, row, ready, duration, shortest):  # noqa: ANN001, ANN202
    """Put an operation into the row that begins at index `row`, and give its start, or 0xFFFF if no gap holds it."""
    return numba.uint16(rows, numba.uint64, *[numba.uint16] * 3), _emit_place


@numba.njit(nogil=True)
def _in_rows(tables: Tables, machines: np.ndarray, orders: np.ndarray, out: np.ndarray) -> None:
    time, jobs, (operations, count) = tables.time, len(tables.first), tables.time.shape
    shortest = min(tables.shortest.min(), _LATEST)
    blank = np.zeros((_GROUP * count + 1) * 2 * _HALF, np.uint16)
    blank[::_HALF] = _LATEST
    space = np.empty(len(blank) + 2 * _HALF, np.uint16)
    rows = space[-space.ctypes.data % 64 // 2 :]
    tasks = np.empty((operations * _GROUP, 4), np.int32)
    following, ready, load = tables.first.copy(), np.empty(_GROUP * jobs, np.int32), np.empty((_GROUP, count), np.int32)
    for first in range(0, len(out), _GROUP):
        for word in range(len(blank)):
            rows[word] = blank[word]
        load[:] = 0
        for member in range(_GROUP):
            p = min(first + member, len(out) - 1)
            order, machine_of, member_load = orders[p], machines[p], load[member]
            for job in range(jobs):
                following[job], ready[member * jobs + job] = tables.first[job], tables.release[job]
            for place in range(operations):
                job = u(order[place])
                operation = u(following[job])
                following[job] = operation + 1
                machine = u(machine_of[operation])
                duration, step = time[operation, machine], u(place * _GROUP + member)
                member_load[machine] += duration
                tasks[step, 0], tasks[step, 2] = member * jobs + job, duration
                tasks[step, 1] = (1 + member * count + machine) * 2 * _HALF
        for step in range(len(tasks)):
            job, row, duration = u(tasks[step, 0]), u(tasks[step, 1]), tasks[step, 2]
            earliest, lost_gap_closes = ready[job], np.int32(rows[row + u(2 * _HALF - 1)])
            end = np.int32(_place(rows, row, earliest, duration, shortest)) + duration
            ready[job] = end | ((earliest + duration - 1 - lost_gap_closes) | (_LATEST - earliest)) >> 31 & _LATEST + 1
        for member in range(min(_GROUP, len(out) - first)):
            p = first + member
            _store(out[p], ready[member * jobs : (member + 1) * jobs], load[member])
            if out[p, 0] > _LATEST:
                _active(tables, machines[p : p + 1], orders[p : p + 1], out[p : p + 1])


@numba.njit(parallel=True)
def _spread(tables: Tables, machines: np.ndarray, orders: np.ndarray, threads: int) -> np.ndarray:
    out = np.empty((len(orders), 3), np.int32)
    for thread in numba.prange(threads):
        begin, end = len(out) * thread // threads, len(out) * (thread + 1) // threads
        _in_rows(tables, machines[begin:end], orders[begin:end], out[begin:end])
    return out


def evaluate(tables: Tables, machines: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return the [P, 3] makespan, total workload and largest workload."""
    return _spread(tables, machines, orders, numba.get_num_threads())
