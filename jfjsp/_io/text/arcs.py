"""The layout of the DAFJS and YFJS benchmarks (Birgin et al., 2014), whose operations are linked by arcs.

The first line has the numbers of operations, arcs and machines. A line for each arc follows. Then each operation has a
line with the number of its options, and a (machine, time) pair for each. Everything counts from 0.
"""

from itertools import islice

import numpy as np

from ..._errors import counted
from ..._model.arrays import InstanceArrays, Names
from ..._model.instance import InstanceData
from ..._runtime import limits
from ..precedence_graphs import chains_of, find_cycle
from .layouts import Source


def has_arcs(source: Source) -> bool:
    """Check for this layout. In no other does a line of just two numbers follow a header of three."""
    header, *rows = [words for _, words in islice(source.rows(), 3)] or [[]]
    if len(header) != 3 or not all(word.isdecimal() and len(word) < 9 for word in header) or not rows:
        return False
    rows = [words[:2] if len(words) == 3 and words[2][0].isalpha() else words for words in rows]
    is_taillard = header[0] == "2" and header[1] != "1"  # it has two jobs, and a seed
    return int(header[1]) == 0 or (not is_taillard and {len(words) for words in rows[: int(header[1])]} == {2})


def read_arcs(source: Source, name: str) -> InstanceData:
    """Read a file of arcs. Each operation is named by its number in the file, since the jobs are made of chains."""
    (line, header), *rows = [*source.rows()] or [(source.first_line, [])]
    if len(header) != 3:
        raise source.error(line, "expected the numbers of operations, arcs and machines, such as '26 26 5'")
    nouns = "operations", "arcs", "machines"
    count, links, machines = (source.whole(line, w, f"the number of {n}") for w, n in zip(header, nouns, strict=True))
    if not (0 < count <= limits.OPERATIONS and links >= 0 and 0 < machines <= limits.MACHINES):
        raise source.error(
            line, f"there must be 1 to {limits.OPERATIONS:,} operations and 1 to {limits.MACHINES:,} machines"
        )
    if len(rows) != links + count:
        raise source.error(
            rows[-1][0] if rows else line,
            f"the header names {counted(links, 'arc')} and {counted(count, 'operation')}, a line for each, "
            f"but {counted(len(rows), 'line')} follow",
        )

    def number(line: int, word: str, noun: str, bound: int) -> int:
        if not 0 <= (value := source.whole(line, word, f"the {noun}")) < bound:
            raise source.error(line, f"there is no {noun} {value}: they count from 0 to {bound - 1}")
        return value

    arcs, options = dict[tuple[int, int], int](), []
    for line, words in rows[:links]:
        if len(words) != 2 and not (len(words) == 3 and words[2][0].isalpha()):  # a job's name may follow
            raise source.error(line, f"an arc is two operations, but this line has {counted(len(words), 'number')}")
        arcs[number(line, words[0], "operation", count), number(line, words[1], "operation", count)] = line
    if cycle := find_cycle(arcs):
        raise source.error(arcs[cycle[0], cycle[1]], f"the arcs form a circle: {' to '.join(map(str, cycle[:20]))}")
    for line, (size, *words) in rows[links:]:
        if not words or 2 * source.whole(line, size, "the number of options") != len(words):
            raise source.error(line, f"expected {size} pairs of a machine and a time, and at least one")
        times = source.amounts(line, words[1::2], "time")
        options.append(
            [
                (number(line, word, "machine", machines), time, line)
                for word, time in zip(words[::2], times, strict=True)
            ]
        )
    chains, after = chains_of(list(range(count)), set(arcs))
    operations = [operation for chain in chains for operation in chain]
    machine, time, lines = map(
        np.array, zip(*(option for operation in operations for option in options[operation]), strict=True)
    )
    sizes, counts = np.array(list(map(len, chains))), np.array([len(options[operation]) for operation in operations])
    arrays = InstanceArrays(machines, sizes, counts, machine, time, np.zeros(len(sizes)))
    names = dict(enumerate(map(str, operations)))
    return InstanceData(arrays, lambda _, option: source.at(lines[option]), name, Names({}, {}, names, {}), after)
