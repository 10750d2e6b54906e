"""The two text layouts. Both begin with the numbers of jobs and machines.

In `.fjs` a job is its number of operations, then for each the number of its machines and a (machine, time)
pair for each of those. In a job shop each line is a job, with one (machine, time) pair an operation.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._errors import InputError, counted, show
from ..._model.arrays import InstanceArrays
from ..._model.constraints.declaration import Constraint
from ..._runtime import limits

_LINE = re.compile(r"^[^\S\n]*+(?!#|//)(\S.*)", re.MULTILINE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"[+-]?\d+(\.0*)?", re.ASCII)


class Source(NamedTuple):
    """The text of a file, or of one instance in it."""

    path: str
    text: str
    first_line: int = 1
    routes_first: bool | None = None
    """Whether a label puts the block of machines before the block of times. It is None without labels."""

    @property
    def named_fjs(self) -> bool:
        return Path(self.path).suffix.lower() == ".fjs"

    @property
    def named_fjsw(self) -> bool:
        return Path(self.path).suffix.lower() == ".fjsw"

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the words of each line that holds more than a comment."""
        line, position = self.first_line, 0
        for match in _LINE.finditer(self.text):
            line = line + self.text.count("\n", position, match.start())
            position = match.start()
            yield line, match[1].partition("#")[0].partition("//")[0].split()

    def at(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.at(line)}: {cause}")

    def whole(self, line: int, word: str, what: str) -> int:
        if len(word) < 19 and word.isascii() and word.isdigit():
            return int(word)
        if not _WHOLE.fullmatch(word):
            raise self.error(line, f"expected {what}, a whole number, but found {show(word)}")
        return int(np.clip(float(word), -1e18, 1e18))

    def amounts(self, line: int, words: list[str], what: str) -> list[float]:
        for word in dict.fromkeys(words):
            if not _NUMBER.fullmatch(word) or not 0 <= float(word) <= limits.HORIZON:
                raise self.error(line, f"expected a {what} from 0 to {limits.HORIZON:,}, but found {show(word)}")
        return list(map(float, words))


class Header(NamedTuple):
    """The line that gives the numbers of jobs and machines."""

    line: int
    jobs: int
    machines: int
    size: int
    """How many numbers the line has.

    A third, the mean number of machines for an operation, marks `.fjs`. Taillard adds seeds and bounds. None of those
    is needed.
    """


def read_header(source: Source) -> Header:
    line, words = next(source.rows(), (source.first_line, []))
    if not words:
        raise source.error(line, "the file holds only comments")
    if not 2 <= len(words) <= 6 or not _NUMBER.fullmatch(words[-1].strip("()").replace(",", ".")):
        raise source.error(
            line,
            f"expected the numbers of jobs and machines, such as '10 6', but found {show(' '.join(words[:20]))}",
        )
    most = {"jobs": limits.OPERATIONS, "machines": limits.MACHINES}
    counts = [source.whole(line, word, f"the number of {noun}") for word, noun in zip(words, most, strict=False)]
    for count, (noun, limit) in zip(counts, most.items(), strict=True):
        if count < 1:
            raise source.error(line, f"the header names {count} {noun}; there must be at least one")
        if count > limit:
            raise limits.too_many(source.at(line), noun, limit)
    return Header(line, counts[0], counts[1], len(words))


@dataclass
class Reading:
    """A file cut into jobs, operations and (machine, time) pairs, which are still words."""

    source: Source
    header: Header
    job_sizes: list[int] = field(default_factory=list)
    option_counts: list[int] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)
    line_begins: list[int] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    appendix: list[tuple[int, list[str]]] = field(default_factory=list)
    """The rows of setup matrices."""

    def add(self, line: int, words: list[str]) -> None:
        if not self.line_numbers or self.line_numbers[-1] != line:
            self.line_numbers.append(line)
            self.line_begins.append(len(self.words))
        self.words += words
        if len(self.words) > 2 * limits.OPTIONS:
            raise limits.too_many(self.source.at(line), "options", limits.OPTIONS)

    def add_job(self, line: int, size: int) -> None:
        self.job_sizes.append(size)
        if len(self.option_counts) + size > limits.OPERATIONS:
            raise limits.too_many(self.source.at(line), "operations", limits.OPERATIONS)

    def line(self, option: int, word: int = 0) -> int:
        """Return the line of an option's machine, or of its time if `word` is 1."""
        return self.line_numbers[bisect_right(self.line_begins, 2 * option + word) - 1]

    def machines(self, what: str = "a machine") -> np.ndarray:
        """Parse the machine of each option, [Q], as the file numbers it. `what` says what else a pair begins with."""
        words = self.words[::2]
        # Few words are distinct, and looking them up is several times faster than parsing each.
        first = dict(zip(reversed(words), range(len(words) - 1, -1, -1), strict=True))
        known = {word: self.source.whole(self.line(first[word]), word, what) for word in dict.fromkeys(words)}
        return np.fromiter(map(known.__getitem__, words), np.int64, len(words))

    def times(self) -> np.ndarray:
        """Parse the time of each option, [Q]."""
        words = self.words[1::2]
        for word in dict.fromkeys(words):
            if not _NUMBER.fullmatch(word):
                hint = "; write decimals with a point, and no separator for thousands" if "," in word else ""
                raise self.source.error(self.line(words.index(word), 1), f"the time {show(word)} is not a number{hint}")
        return np.array(words, np.float64)

    def arrays(self, machine: np.ndarray, base: int, reason: str = "") -> InstanceArrays:
        """Build the instance's arrays, given each option's `machine`, [Q], which counts from `base`."""
        count = self.header.machines
        for option in np.flatnonzero((machine < base) | (machine >= base + count))[:1]:
            raise self.source.error(
                self.line(option),
                f"machine {machine[option]} is out of range: the header names {counted(count, 'machine')}, "
                f"numbered {base} to {base + count - 1}{reason}",
            )
        sizes, counts = np.array(self.job_sizes), np.array(self.option_counts)
        return InstanceArrays(count, sizes, counts, machine - base, self.times(), np.zeros(len(sizes)))


class Words:
    """The words after the header, for layouts in which a job begins on a new line and may go on over several."""

    def __init__(self, reading: Reading) -> None:
        self.rows, self.line = job_rows(reading.source), reading.header.line
        self._reading, self._words, self._position = reading, list[str](), 0
        self._done, self._first_line = 0, self.line

    def take(self, count: int) -> list[str]:
        """Take the next words: at least one and at most `count`, all from one line."""
        if self._position == len(self._words):
            (self.line, self._words), self._position = next(self.rows, (self.line, [])), 0
            if not self._words:
                begun = len(self._reading.job_sizes) > self._done
                raise _cut_short(self._reading.source, self._reading.header, self.line, self._done, begun=begun)
        taken = self._words[self._position : self._position + count]
        self._position += len(taken)
        return taken

    def whole(self, what: str) -> int:
        word = self.take(1)[0]
        return self._reading.source.whole(self.line, word, what)

    def add_pairs(self, count: int) -> None:
        """Add the next `count` pairs to the reading."""
        missing = 2 * count
        while missing:
            taken = self.take(missing)
            self._reading.add(self.line, taken)
            missing -= len(taken)

    def error(self, cause: str) -> InputError:
        since = f"; the job began on line {self._first_line}, which may be too short"
        return self._reading.source.error(self.line, cause if self._first_line == self.line else cause + since)

    def operations(self) -> Iterator[int]:
        """Yield each operation's number of machines. The caller takes the words of those machines in between."""
        reading = self._reading
        while self._done < reading.header.jobs:
            size = self.whole("a job's number of operations")
            self._first_line = self.line
            if size < 1:
                raise self.error(f"a job has {size} operations; it needs at least one")
            reading.add_job(self.line, size)
            for operation in range(1, size + 1):
                if (count := self.whole("an operation's number of machines")) < 1:
                    raise self.error(f"operation {operation} of this job has no machine")
                reading.option_counts.append(count)
                yield count
            if rest := " ".join(self._words[self._position : self._position + 20]):
                raise self.error(f"{show(rest)} is left over after the job's {counted(size, 'operation')}")
            self._done += 1


def read_fjs(source: Source, header: Header) -> tuple[Reading, InstanceArrays]:
    """Read the `.fjs` layout."""
    if header.size > 3:
        raise source.error(header.line, f"the header of .fjs has two or three numbers, not {header.size}")
    words = Words(reading := Reading(source, header))
    for count in words.operations():
        words.add_pairs(count)
    reading.appendix = list(words.rows)
    numbers = sum(len(words) for _, words in reading.appendix)
    if numbers < max(min(len(reading.option_counts) ** 2, header.machines * header.jobs**2), 2):
        expect_end(source, header, iter(reading.appendix))
    machine = reading.machines()
    for zero in np.flatnonzero(machine == 0)[:1]:
        return reading, reading.arrays(machine, 0, f" because line {reading.line(zero)} has a machine 0")
    return reading, reading.arrays(machine, 1)


def read_job_shop(source: Source, header: Header) -> tuple[Reading, InstanceArrays]:
    reading = Reading(source, header)
    rows = job_rows(source)
    line = header.line
    if header.size > 2:
        raise source.error(line, f"the header of a job shop has two numbers, not {header.size}")
    for job in range(header.jobs):
        line, words = next(rows, (line, []))
        if not words:
            raise _cut_short(source, header, line, job, begun=False)
        if len(words) > 2 and words[-2:] == ["-1", "-1"]:  # the end of a job, in files whose jobs differ in length
            del words[-2:]
        if len(words) % 2:
            raise source.error(line, f"the line has {len(words)} numbers, so a (machine, time) pair is incomplete")
        reading.add_job(line, len(words) // 2)
        reading.option_counts += [1] * (len(words) // 2)
        reading.add(line, words)
    expect_end(source, header, rows)
    machine = reading.machines()
    from_one = bool(machine.min() == 1 and machine.max() == header.machines)
    if from_one:
        reading.assumptions.append(f"{source.path}: machines run from 1 to {header.machines}; results count from 0")
    return reading, reading.arrays(machine, int(from_one))


def job_rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Return the rows after the header."""
    rows = source.rows()
    next(rows)
    return rows


def is_job(words: list[str], *, workers: bool = False) -> bool:
    """Check whether a line is one whole job of `.fjs`, or of `.fjsw` if it has `workers`."""

    def end_of(position: int, depth: int) -> int:
        """Return where a counted list ends. At depth 1 it holds pairs, and above that it holds lists."""
        word = words[position] if position < len(words) else ""
        if not (word.isdecimal() and len(word) < 9 and int(word) <= len(words)):
            return len(words) + 1
        if depth == 1:
            return position + 1 + 2 * int(word)
        position += 1
        for _ in range(int(word)):
            # With workers, each machine comes before its list.
            if (position := end_of(position + (workers and depth == 2), depth - 1)) > len(words):
                break
        return position

    return end_of(0, 3 if workers else 2) == len(words)


def _cut_short(source: Source, header: Header, line: int, job: int, *, begun: bool) -> InputError:
    where = f"in the middle of job {job + 1}" if begun else f"after {counted(job, 'job')}"
    return source.error(line, f"the file ends {where}, but its header names {header.jobs:,}; is it truncated?")


def expect_end(source: Source, header: Header, rows: Iterator[tuple[int, list[str]]]) -> None:
    for line, _ in rows:
        raise source.error(line, f"the file goes on after the {counted(header.jobs, 'job')} that its header names")
