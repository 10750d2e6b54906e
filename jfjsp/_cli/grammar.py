"""The command line's grammar and help."""

import argparse
from typing import Any, NoReturn

from .._errors import InputError, unknown
from .._io.reading import FORMATS
from .._version import VERSION
from .pictures import KINDS

_EXAMPLES = {
    "solve": [
        "jfjsp solve demo",
        "jfjsp solve orders.xlsx --report plan.html --out plan.xlsx",
        "jfjsp solve mk01 --time-limit 15 --out result.json",
        "jfjsp solve mk10.fjs --objectives makespan --time-limit 30 --start-from earlier.json",
        "jfjsp solve mk10.fjs --algorithm nsga2 --generations 500 --population 1000 --set mutation=0.8",
    ],
    "info": ["jfjsp info mk01.fjs --json"],
    "check": ["jfjsp check mk01.fjs result.json"],
    "convert": ["jfjsp convert orders.xlsx shop.json"],
    "list": ["jfjsp list brandimarte"],
    "report": ["jfjsp report result.json", "jfjsp report result.json --solution 3 --out plan.csv --plot plan.png"],
    "sweep": ["jfjsp sweep plan.toml --out study", "jfjsp sweep plan.toml --dry-run"],
    "compare": ["jfjsp compare study"],
    "doctor": ["jfjsp doctor", "jfjsp doctor --benchmark"],
    "generate": [
        "jfjsp generate --jobs 20 --machines 10 --operations 5-15 --flexibility 3 --out shop.fjs",
        "jfjsp generate --breaks 2 --setups 4 --due --out shop.json",
    ],
}

READING = {
    "format": ("F", f"{', '.join(FORMATS)} (default: told from the content)"),
    "instance": ("NAME", "one of a collection, or a sheet, by name or by number from 1"),
    "columns": ("ROLE=COLUMN,...", "a table's columns by heading or letter, as in job=Order,time=D or machines=C:F"),
    "breaks": ("FILE", "a table with the columns machine, from and until"),
    "setups": ("FILE", "a table with the columns machine, from, to and time"),
    "start": ("DATE", "the date of time 0, as in 2027-01-04 or '2027-01-04 06:00'"),
    "time_unit": ("UNIT", "seconds, minutes, hours, days or weeks"),
    "date_order": ("ORDER", "dmy, mdy or ymd, where the dates don't show it"),
    "decimal": ("MARK", ". or , where the numbers don't show it"),
    "encoding": ("NAME", "of a table that is neither UTF-8 nor UTF-16, as in cp1250"),
}
"""The arguments of `read`."""

_STATUS = "exit status: 0 for success, 1 for a fault or a failed run, 2 for bad input, 3 if another process has died"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Without abbreviations, a new flag can never break a script.
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="jfjsp",
        description="Multi-objective flexible job-shop scheduling on JAX.",
        epilog=_epilog([line for lines in _EXAMPLES.values() for line in lines[: 1 + (len(lines) > 2)]])
        + f"\n\n{_STATUS}",
    )
    parser.add_argument("--version", action="version", version=f"jfjsp {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, takes_instance: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, epilog=_epilog(_EXAMPLES[name]))
        if takes_instance:
            sub.add_argument("source", metavar="INSTANCE", help="a file, a benchmark's name, or demo")
            sub.add_argument("--no-wait", action="store_true", help="let no job wait between its operations")
            group = sub.add_argument_group("reading the instance")
            for option, (value, text) in READING.items():
                group.add_argument(f"--{option.replace('_', '-')}", metavar=value, help=text)
        return sub

    _solve_options(command("solve", "search for the best trade-offs, and print them"))
    command("info", "describe an instance").add_argument("--json", action="store_true", help="print JSON")
    command("check", "check a result's schedules and values").add_argument("result", metavar="RESULT", help="its JSON")
    converting = command("convert", "write an instance in another format")
    converting.add_argument("out", metavar="OUT", help="a name that ends in .json, .fjs, .csv, .tsv or .xlsx")
    listing = command("list", "show the benchmarks that are known by name", takes_instance=False)
    listing.add_argument("word", metavar="WORD", nargs="?", default="", help="part of a name, a kind or an author")
    listing.add_argument("--json", action="store_true", help="print JSON")
    reporting = command("report", "turn a result into a page (the default), a table or a plot", takes_instance=False)
    reporting.add_argument("result", metavar="RESULT", help="its JSON")
    reporting.add_argument("--solution", metavar="K", type=int, help="the schedule to show, from 0 (default: the best)")
    _output_options(reporting)
    _generate_options(command("generate", "make a random instance", takes_instance=False))
    _sweep_options(command("sweep", "run instances × algorithms × seeds × settings", takes_instance=False))
    add = command("compare", "compare the algorithms of a sweep", takes_instance=False).add_argument
    add("folder", metavar="DIR", help="the sweep's folder")
    add("--out", metavar="DIR", help="the folder for the tables, the figures and the page (default: the sweep's)")
    add("--no-figures", action="store_true", help="draw nothing, which is faster")
    add = command("doctor", "name the devices, and test the kernels on them", takes_instance=False).add_argument
    add("--benchmark", action="store_true", help="also time the device beside the host's cores, which takes minutes")
    if words and not words[0].startswith("-") and words[0] not in _EXAMPLES:
        raise unknown("command", words[0], _EXAMPLES)
    arguments, others = parser.parse_known_args(words or ["--help"])
    sub = commands.choices[arguments.command]
    if others and others[0].startswith("--"):
        raise unknown(
            "option",
            others[0].partition("=")[0],
            [a.option_strings[-1] for a in sub._actions if a.option_strings],
        )
    if others:
        sub.error(f"unexpected argument {others[0]!r}")
    return arguments


def _epilog(examples: list[str]) -> str:
    return "examples:\n  " + "\n  ".join(examples)


def _solve_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--objectives",
        metavar="A,B",
        help="from makespan, total_workload, max_workload (together the default), mean_flow_time, "
        "total_completion_time, total_tardiness, max_tardiness, tardy_jobs, peak_inventory, peak_wip "
        "and makespan_variance",
    )
    add(
        "--algorithm",
        metavar="A",
        help="auto (the default), which picks from memetic, pareto_tabu, annealing, job_annealing and iterated_greedy; "
        "or nsga2, spea2, ibea, hmoea, ea_hc, hga_vnd or hga_flowshop",
    )
    add("--population", metavar="P", type=int, help="the number of individuals")
    add("--seed", metavar="K", type=int, help="the same seed repeats a run (default: 0)")
    add(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a setting of the algorithm, such as islands=4 or traversal=dense; may be repeated",
    )
    add("--start-from", metavar="RESULT", help="begin with the schedules of a result file")
    add("--checkpoint", metavar="DIR", help="save the run in this folder; the same command then resumes it")
    _running_options(parser)
    _output_options(parser)
    add = parser.add_argument_group("stop rules", "The first that holds ends the run, as does Ctrl-C.").add_argument
    add("--time-limit", metavar="S", type=float, help="seconds of wall time, compiling included")
    add("--generations", metavar="G", type=int, help="a number of generations")
    add("--patience", metavar="G", type=int, help="a number of generations without progress")
    add(
        "--target",
        metavar="NAME=VALUE,...",
        help="values that one schedule reaches; a number for a single objective",
    )


def _sweep_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", help="a TOML file with instances, algorithms, seeds, and generations or time_limit")
    add("--out", metavar="DIR", help="the folder for the results; the same command does only what it lacks")
    add("--dry-run", action="store_true", help="check the plan, and print its runs, compilations and memory")
    _running_options(parser)


def _running_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--checkpoint-every", metavar="S", type=float, help="seconds between saves (default: 10)")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("several processes", "Start the same command in each.").add_argument
    add("--distributed", action="store_true", help="find the others through Slurm, Open MPI or a cloud")
    add("--coordinator", metavar="HOST:PORT", help="or name the host of process 0, and a free port on it")
    add("--processes", metavar="N", type=int, help="how many there are")
    add("--process", metavar="K", type=int, help="which this is, from 0")


def _output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outputs").add_argument
    add(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="the whole result as .json, or one schedule as .csv, .tsv or .xlsx; may be repeated",
    )
    add("--report", metavar="FILE", help="a page with the front and its schedules, which needs no network")
    add("--plot", metavar="FILE", help="a picture, as .png, .svg, .pdf or .jpg")
    add("--plot-kind", metavar="KIND", choices=KINDS, help=f"{', '.join(KINDS)} (default: gantt)")


def _generate_options(parser: argparse.ArgumentParser) -> None:
    def span(text: str) -> tuple[int, int]:
        least, dash, most = text.partition("-")
        try:
            return int(least), int(most if dash else least)
        except ValueError:
            raise argparse.ArgumentTypeError(f"expected a whole number or a range such as 5-10, not {text!r}") from None

    add = parser.add_argument
    add("--jobs", metavar="J", type=int, default=10, help="(default: 10)")
    add("--machines", metavar="M", type=int, default=6, help="(default: 6)")
    add("--operations", metavar="N|A-B", type=span, help="of each job (default: as many as machines)")
    add(
        "--flexibility",
        metavar="F",
        type=float,
        help="the mean number of machines for an operation (default: 2)",
    )
    add("--times", metavar="A-B", type=span, default=(1, 20), help="the range of times (default: 1-20)")
    add("--seed", metavar="K", type=int, default=0, help="(default: 0)")
    add("--out", metavar="FILE", help="a file in the format of its ending (default: standard output)")
    add = parser.add_argument_group(
        "additions", "The .fjs layout can't hold these, so the output is JSON."
    ).add_argument
    add("--release", action="store_true", help="release dates")
    add("--due", action="store_true", help="due dates")
    add("--weights", action="store_true", help="job weights")
    add("--breaks", metavar="N", type=int, default=0, help="unavailable windows for each machine")
    add("--setups", metavar="F", type=int, default=0, help="setups between this many families")
    add("--variation", metavar="V", type=float, default=0, help="uncertain times: standard deviation ÷ mean")
    add("--no-wait", action="store_true", help="let no job wait between its operations")
