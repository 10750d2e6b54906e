"""Run studies, and print their tables. A second call does only the runs that are missing.

python -m benchmarks makespans               a study, as the manual has it
python -m benchmarks papers --quick          all of a group, just enough to see that they work
python -m benchmarks gao --instances mk01 --seeds 2
python -m benchmarks gao --stored            the tables of the results in benchmarks/results, with no run
python -m benchmarks --write-docs            put those tables into the manual, and their figures into the README
python -m benchmarks on_device --out DIR     check and measure a GPU within eight minutes; it has a --help of its own
"""

import argparse
import os
import sys
from pathlib import Path

import jax

import jfjsp
from benchmarks.on_device import command as on_device
from benchmarks.studies import STORED, Scale, Study, markdown, results, run_missing


def _parser(groups: dict[str, dict[str, Study]]) -> argparse.ArgumentParser:
    listed = "\n".join(f"  {group}: {', '.join(studies)}" for group, studies in groups.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        epilog=f"groups and their studies:\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="studies or groups")
    add("--quick", action="store_true", help="tiny runs on shops that need no download")
    add("--out", type=Path, default=Path("build/benchmarks"), help="the folder for the results (default: %(default)s)")
    add("--instances", nargs="+", metavar="NAME", help="the shops to run, in place of the study's")
    add("--seeds", type=int, help="the number of seeds")
    add("--seconds", type=float, help="the time limit of a run")
    add("--generations", type=int, help="the generations of a run")
    add("--size", type=int, help="the individuals of a population")
    add("--only", nargs="+", default=[], metavar="LABEL=VALUE", help="such as solver=auto")
    add("--stored", action="store_true", help="print the tables of the stored results")
    add("--write-docs", action="store_true", help="write the stored results into the README and the manual")
    return parser


def main(words: list[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    words = sys.argv[1:] if words is None else words
    if "on_device" in words and words[(place := words.index("on_device")) - 1 : place] != ["--out"]:
        return on_device.main(words[:place] + words[place + 1 :])
    _run_studies(words)
    return 0


def _run_studies(words: list[str]) -> None:
    """Run the studies that the words name. They are imported only here, so `on_device` needs none of their packages."""
    from benchmarks import pages
    from benchmarks.index import GROUPS, STUDIES

    arguments = (parser := _parser(GROUPS)).parse_args(words)
    names = [name for word in arguments.names for name in GROUPS.get(word, [word])]
    for name in (name for name in names if name not in STUDIES):
        parser.error(f"no study is named {name!r}; --help lists them")
    if not names and not arguments.write_docs:
        parser.error("name a study or a group; --help lists them")
    if not set(names).isdisjoint(GROUPS["gpu"]):
        jax.config.update("jax_platforms", "cpu")  # those studies need a GPU's compiler, but no GPU
    changes = {field: value for field in Scale._fields if (value := getattr(arguments, field)) is not None}
    only = dict(word.partition("=")[::2] for word in arguments.only)
    folder = STORED if arguments.stored else arguments.out
    for name in names:
        study = STUDIES[name]
        scale = study.quick if arguments.quick else study.full
        for field in (field for field in changes if not getattr(scale, field)):
            parser.error(f"{name} takes no --{field}")
        scale = scale._replace(**changes)
        if not arguments.stored:
            run_missing(name, study, scale, folder, only)
        if rows := results(name, scale, folder):
            for part, table in study.tables(rows).items():
                print(f"## {name} {part}".strip(), markdown(table), sep="\n\n")
            print(pages.origin(name, rows), end="\n\n", flush=True)
    for page in pages.PAGES if arguments.write_docs else ():
        page.write_text(pages.rewritten(page.read_text()))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except jfjsp.InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os._exit(141)  # or Python complains as it flushes the output
