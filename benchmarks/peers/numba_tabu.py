"""The serial `tabu_search` in Numba, move for move, so that both end at the same schedules.

The names are those of `kernels/_graph/graph.py`. Indices are unsigned, which spares Numba's test for negative ones.
"""

from typing import NamedTuple

import numba
import numpy as np

import jfjsp

u, i32 = numba.uint32, numba.int32
NEVER, TABU, MEMORY = 1 << 30, 1 << 30, 1 << 12
inline = numba.njit(inline="always")


class Layout(NamedTuple):
    before_first: np.ndarray  # [J]
    release: np.ndarray  # [nodes]
    option_count: np.ndarray  # [nodes]
    eligible: np.ndarray  # [nodes, options]
    times: np.ndarray  # [nodes, M]
    slots: int


def lay_out(instance: jfjsp.Instance) -> Layout:
    shop = instance.shop
    node = np.arange(instance.operation_count) + shop.job + 1
    before_first = np.asarray(shop.first + np.arange(instance.job_count), np.int32)

    def spread(column: np.ndarray, at: np.ndarray) -> np.ndarray:
        out = np.zeros((node[-1] + 2, *column.shape[1:]), np.int32)
        out[at] = column
        return out

    columns = (spread(column, node) for column in (shop.option_count, shop.eligible, shop.time))
    return Layout(before_first, spread(shop.release, before_first), *columns, shop.slots + 10)


@inline
def _mix(word: int) -> int:
    word = u(u(word ^ (word >> 16)) * u(0x85EBCA6B))
    word = u(u(word ^ (word >> 13)) * u(0xC2B2AE35))
    return u(word ^ (word >> 16))


@inline
def _below(word: int, count: int) -> int:
    return np.int64(word) * count >> 32


@inline
def _noise(salt: int, number: int) -> int:
    return i32(u(u(salt ^ u(number)) * u(0x9E3779B1)) >> 24)


@inline
def _may_pass(graph: tuple, node: int, at: int, way: int, ahead: tuple) -> bool:
    (_, time, occupant, _), neighbour = graph, u(node + way)
    return ahead[1][u(at)] > ahead[0][neighbour] - time[neighbour] and occupant[u(at)] != neighbour


@inline
def _key(now: tuple, estimate: int, until: int, pair: int) -> int:
    step, makespan, record, salt = now
    return (TABU if (until > step) & (estimate >= record) else (estimate - makespan) * 256) + _noise(salt, pair)


@inline
def _shifts(
    graph: tuple, now: tuple, node: int, near: int, far: int, way: int, behind: tuple, ahead: tuple, choice: tuple
) -> tuple:
    slot, time, occupant, tabu = graph
    at = np.int64(slot[node])
    inwards = at == near and behind[0][node] > time[node]
    if at != far and (
        inwards or (ahead[1][u(far)] > time[u(occupant[u(far)])] and _may_pass(graph, node, far, way, ahead))
    ):
        reach, longest, until = np.int64(behind[1][u(at - way)]), 0, 0
        at += way
        while _may_pass(graph, node, at, way, ahead):
            other = occupant[u(at)]
            pair = other * 613 + node if way > 0 else node * 613 + other
            reach = max(reach, behind[0][u(other - way)]) + time[u(other)]
            longest = max(longest, reach + ahead[0][u(other + way)])
            until = max(until, tabu[u(pair & MEMORY - 1)])
            if inwards or (at - far) * way >= 0:
                head = max(reach, behind[0][u(node - way)]) + time[node]
                estimate = max(longest, head + max(ahead[0][u(node + way)], ahead[1][u(at + way)]))
                offer = _key(now, estimate, until, pair)
                if offer < choice[0]:
                    choice = offer, node, at
            at += way
    return choice


def search(layout: Layout, machine: np.ndarray, jobs: np.ndarray, salts: np.ndarray, steps: int) -> int:
    """Return the best makespan that a search from one individual finds. Makespans must be below 65,536 ticks."""
    nodes, machines = layout.times.shape
    shapes = (8, len(jobs)), (5, nodes), (3, machines * layout.slots), (1, MEMORY)
    rows = np.arange(machines, dtype=np.int32) * layout.slots
    arrays = [row for shape in shapes for row in np.zeros(shape, np.int32)]
    return _search(
        layout, machine, jobs, salts, steps, (*arrays, layout.release.copy(), layout.before_first.copy(), rows)
    )


@numba.njit(nogil=True, error_model="numpy", _nrt=False)  # no reference counts
def _search(layout: Layout, machine: np.ndarray, jobs: np.ndarray, salts: np.ndarray, steps: int, arrays: tuple) -> int:
    size, machines, width = len(jobs), layout.times.shape[1], layout.slots
    order, scratch, path, blocks, low, high, best, best_row, place, slot, time, rest, row = arrays[:13]
    occupant, slot_end, slot_rest, tabu, end, latest, last = arrays[13:]
    graph = slot, time, occupant, tabu
    for at in range(size):
        latest[jobs[at]] += 1
        node = latest[jobs[at]]
        row[node] = machine[node - jobs[at] - 1]
        last[row[node]] += 1
        order[at], place[node], slot[node], time[node] = node, at, last[row[node]], layout.times[node, row[node]]
        occupant[slot[node]] = node
    step, record, lowest, highest, salt = 0, NEVER, 0, size - 1, u(0)

    while True:
        for at in range(lowest, size):
            node = u(order[u(at)])
            end[node] = slot_end[u(slot[node])] = max(end[u(node - 1)], slot_end[u(slot[node] - 1)]) + time[node]
        for at in range(highest, -1, -1):
            node = u(order[u(at)])
            rest[node] = slot_rest[u(slot[node])] = max(rest[u(node + 1)], slot_rest[u(slot[node] + 1)]) + time[node]
        makespan, final, turn = -1, u(0), _below(_mix(u(_mix(u(salts[0] + u(~step))) ^ salts[1])), machines)
        for number in range(turn, turn + machines):
            at = u(last[u(number - machines * (number >= machines))])
            if occupant[at] and slot_end[at] > makespan:
                makespan, final = slot_end[at], u(occupant[at])
        if makespan < record:
            record = makespan
            for at in range(size):
                best[at], best_row[at] = order[at], row[u(order[at])]
        if step == steps:
            return record

        salt, length, block, node = _mix(u(_mix(u(salts[0] + u(step))) ^ salts[1])), 0, 0, final
        high[0] = slot[node]
        while True:
            at, head = slot[node], end[node] - time[node]
            path[u(length)], blocks[u(length)], low[u(block)] = node, block, at
            length += 1
            in_job = u((node - 1) * ((end[u(node - 1)] == head) & (slot[u(node - 1)] != 0)))
            on_machine = u(occupant[u(at - 1)] * (slot_end[u(at - 1)] == head))
            node = in_job if (in_job != 0) & ((_noise(salt, node) >= 128) | (on_machine == 0)) else on_machine
            if not node:
                break
            if node != on_machine:
                block += 1
                high[u(block)] = slot[node]

        now, choice = (step, makespan, record, salt), (np.int64(1 << 31), final, np.int64(slot[final]))
        for index in range(length):
            node, block = u(path[index]), u(blocks[index])
            ready, tail = end[u(node - 1)], rest[u(node + 1)]
            for number in range(layout.option_count[node]):
                new = layout.eligible[node, number]
                if new != row[node]:
                    least = i32(NEVER)
                    for at in range(np.uint64(new * width), np.uint64(last[u(new)] + 1)):
                        least = min(least, i32(max(slot_end[at], ready) + max(slot_rest[at + np.uint64(1)], tail)))
                    pair = node * 613 + ~new
                    offer = _key(now, least + layout.times[node, u(new)], tabu[u(pair & MEMORY - 1)], pair)
                    if offer < choice[0]:
                        choice = offer, node, np.int64(~new)
            choice = _shifts(graph, now, node, low[block], high[block], 1, (end, slot_end), (rest, slot_rest), choice)
            choice = _shifts(graph, now, node, high[block], low[block], -1, (rest, slot_rest), (end, slot_end), choice)

        _, node, target = choice
        source, old, begin = slot[node], row[node], place[node]
        until = step + 3 + _below(_mix(salt), 10 + (length >> 2))
        hole = opening = max(source, target)
        if target < 0:
            new, least = ~target, NEVER
            count = last[new] - new * width + 1
            turn = _below(_mix(_mix(salt)), count)
            for number in range(turn, turn + count):
                left = new * width + number - count * (number >= count)
                through = max(end[u(node - 1)], slot_end[u(left)]) + max(rest[u(node + 1)], slot_rest[u(left + 1)])
                if through < least:
                    earlier, later = u(occupant[u(left)]), u(occupant[u(left + 1)])
                    if (
                        not earlier or place[earlier] < begin or _may_pass(graph, node, left, 1, (rest, slot_rest))
                    ) and (not later or place[later] > begin or _may_pass(graph, node, left + 1, -1, (end, slot_end))):
                        least, target = through, left + 1
            tabu[(node * 613 + ~old) & MEMORY - 1] = until
            hole, opening, row[node], time[node] = last[old], last[new] + 1, new, layout.times[node, new]
            last[old] -= 1
            last[new] += 1
        else:
            for at in range(min(source + 1, target), max(source, target + 1)):
                other = occupant[u(at)]
                tabu[u((node * 613 + other if target > source else other * 613 + node) & MEMORY - 1)] = until
        for at in range(source, hole):
            occupant[u(at)], slot_rest[u(at)] = occupant[u(at + 1)], slot_rest[u(at + 1)]
            slot[u(occupant[u(at)])] = at
        if row[node] != old:
            occupant[hole] = slot_rest[hole] = 0
        for at in range(opening, target, -1):
            occupant[u(at)], slot_rest[u(at)] = occupant[u(at - 1)], slot_rest[u(at - 1)]
            slot[u(occupant[u(at)])] = at
        occupant[target], slot[node] = node, target

        earlier, later, pivot, way, ahead = u(occupant[target - 1]), u(occupant[target + 1]), node, 1, rest
        if earlier and place[earlier] > begin:
            pivot = earlier
        elif later and place[later] < begin:
            pivot, way, ahead = later, -1, end
        finish, front, behind = place[pivot], begin, 0
        for at in range(begin, finish + way, way):
            other = u(order[u(at)])
            if (other == node) | (other == u(node + way)) | (ahead[other] < ahead[pivot]):
                scratch[u(behind)], behind = other, behind + 1
            else:
                order[u(front)], place[other], front = other, front, front + way
        for at in range(behind):
            order[u(front)], place[u(scratch[at])], front = scratch[at], front, front + way
        step, lowest, highest = step + 1, min(begin, finish), max(begin, finish)
