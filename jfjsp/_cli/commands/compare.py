"""The command `jfjsp compare`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._runtime.terminal import say

SUMMARY = "compare the algorithms of a sweep"
EXAMPLES = ["jfjsp compare study", "jfjsp compare study --baseline nsga2 --indicator igd"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="the sweep's folder")
    add("--baseline", metavar="NAME", help="the algorithm that the others are tested against (default: test all pairs)")
    add("--indicator", metavar="NAME", help="hypervolume (the default), igd, igd_plus, r2, or an objective")
    add(
        "--reference",
        metavar="FRONT",
        action="append",
        help="joint, proved, or auto (the default: proved where there is one, but joint for the hypervolume); "
        "or INSTANCE=FILE, which may be repeated",
    )
    add("--judge", metavar="WHAT", help="archive (the default), or population for each run's last one")
    add("--test", metavar="NAME", help="rank_sum (the default), or signed_rank, which pairs the runs by seed")
    add("--level", metavar="P", type=float, help="the level of significance (default: 0.05)")
    add("--reference-point", metavar="X", type=float, help="the bound of the scaled hypervolume (default: 1.1)")
    add("--objectives", metavar="A,B", type=_names, help="the objectives to compare (default: all)")
    add("--out", metavar="DIR", help="the folder for the tables, the figures and the page (default: the sweep's)")
    add("--no-figures", action="store_true", help="draw nothing, which is faster")


def run(arguments: Namespace) -> int:
    from ..._comparing import publishing, tables
    from ..._comparing.comparison import compare
    from ..._comparing.scores import Options

    given = vars(arguments) | {"reference": _reference(arguments.reference or [])}
    comparison = compare(arguments.folder, **{name: given[name] for name in Options._fields if given[name] is not None})
    scores = comparison._scores
    out = Path(arguments.out or arguments.folder)
    publishing.write_folder(scores, out, {} if arguments.no_figures else publishing.pictures_of(scores))
    print(*map(tables.as_text, tables.summaries(scores)), comparison, sep="\n\n")
    say(f"wrote comparison.html, comparison.csv, comparison.tex, table.tex and tests.csv in {out}")
    return 0


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _reference(words: list[str]) -> Any:
    """Convert the values of `--reference` to the argument of `compare`."""
    if len(words) == 1 and ("=" not in words[0] or Path(words[0]).exists()):
        return words[0]
    if not all("=" in word for word in words):
        raise InputError(
            "when --reference is repeated, each must name its instance, as in mk01=front.csv or mk02=joint"
        )
    return dict(word.rsplit("=", 1) for word in words)
