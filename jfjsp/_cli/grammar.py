"""The arguments that several commands share."""

from argparse import Action, ArgumentParser, Namespace
from typing import Any

from .._io.reading import FORMATS
from .pictures import KINDS

READING = {
    "format": ("F", f"{', '.join(FORMATS)} (default: told from the content)"),
    "instance": ("NAME", "one of a collection, or a sheet, by name or by number from 1"),
    "reading": (
        "FILE",
        "the roles of all sheets and columns and the other options, as `info --save-reading` writes them",
    ),
    "columns": (
        "ROLE=COLUMN,...",
        "columns by heading or letter, as in job=Order,time=D,due=Orders!F; may be repeated",
    ),
    "breaks": ("FILE", "a table with the columns machine, from and until"),
    "setups": ("FILE", "a table with the columns machine, from, to and time"),
    "shifts": ("FILE", "a table with the columns days, from, until and perhaps machine"),
    "holidays": ("FILE", "a table of dates on which no shift begins"),
    "transport": ("FILE", "a table with the columns from, to and time"),
    "resources": ("FILE", "a table of people and tools, with the columns name, and perhaps count and skills"),
    "resumable": (None, "let operations pause while their machine is unavailable"),
    "start": ("DATE", "the date of time 0, as in 2027-01-04 or '2027-01-04 06:00'"),
    "time_unit": ("UNIT", "seconds, minutes, hours, days or weeks"),
    "date_order": ("ORDER", "dmy, mdy or ymd, where the dates don't show it"),
    "decimal": ("MARK", ". or , where the numbers don't show it"),
    "encoding": ("NAME", "of a table that is neither UTF-8 nor UTF-16, as in cp1250"),
    "orders": ("FILE", "a table with the columns order, part, quantity and due, for the routings in INSTANCE"),
    "routings": ("FILE", "a table with each part's steps, for the orders in INSTANCE"),
    "skip_sheet": ("NAME", "a sheet to leave out; may be repeated"),
    "heading_row": ("N", "the row that holds the headings, or 0 for none"),
    "time_per": ("WHAT", "piece or lot: what a time is for, in a table with quantities"),
    "machine_lists": ("yes|no", "whether a cell such as 'Saw, large' lists several machines"),
    "repeated_rows": ("HOW", "visits or drop: what becomes of a row that repeats a job, a step and a machine"),
    "zero_time": ("SENSE", "unable or instant: what a time of 0 says of the machine"),
    "colon": ("FORM", "h:mm or m:ss: what a time such as 2:30 is"),
    "priority": ("ORDER", "high-first or low-first: whether a large or a small priority is the more urgent"),
    "due_day": ("WHEN", "start or end: when on its day a due date without a time of day falls"),
    "need_lists": ("SENSE", "any, all or no: whether a cell such as 'Ann, Bob' needs one, both, or is one name"),
    "empty_need": ("SENSE", "none or same: what an empty cell needs, below a step's first row that has a need"),
    "dated_shifts": ("SENSE", "extra or only: whether shifts between two dates add to the usual ones"),
}
"""The flag for each argument of `read`: the name of its value, and its help."""


class _Joined(Action):
    """Join the values of a repeated option with commas."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, value: Any, flag: str | None = None) -> None:
        setattr(namespace, self.dest, ",".join(filter(None, [getattr(namespace, self.dest), value])))


_KINDS: dict[str, Any] = {
    "columns": {"action": _Joined},
    "skip_sheet": {"action": "append"},
    "heading_row": {"type": int},
    "resumable": {"action": "store_const", "const": True},
}


def add_instance(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="INSTANCE", help="a file, a benchmark's name, or demo")
    add_reading(parser)


def add_reading(parser: ArgumentParser, *left_out: str) -> None:
    parser.add_argument("--no-wait", action="store_true", help="let no job wait between its operations")
    group = parser.add_argument_group("reading the instance")
    for option, (value, text) in READING.items():
        if option not in left_out:
            group.add_argument(f"--{option.replace('_', '-')}", metavar=value, help=text, **_KINDS.get(option, {}))


def add_running(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--checkpoint-every",
        metavar="S",
        type=float,
        help="seconds between saves (default: 10, or more if saving is slow)",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("several processes", "Start the same command in each.").add_argument
    add("--distributed", action="store_true", help="find the others through Slurm, Open MPI or a cloud")
    add("--coordinator", metavar="HOST:PORT", help="or name the host of process 0, and a free port on it")
    add("--processes", metavar="N", type=int, help="how many there are")
    add("--process", metavar="K", type=int, help="which this is, from 0")


def add_outputs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("outputs").add_argument
    add(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="the whole result as .json, one schedule as .csv, .tsv or .xlsx, or the report as .html; may be repeated",
    )
    add("--report", metavar="FILE", help="a page with the orders, the loads and the schedules; it needs no network")
    add("--plot", metavar="FILE", help="a picture, as .png, .svg, .pdf or .jpg")
    add("--plot-kind", metavar="KIND", choices=KINDS, help=f"what --plot draws: {', '.join(KINDS)} (default: gantt)")
