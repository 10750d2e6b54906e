"""The command `jfjsp learn-rule`. It imports JAX only when its files have passed."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from typing import Any

from ..._errors import counted
from ..._runtime.loading import Loader
from ..._runtime.origins import blaming
from ..._runtime.terminal import printable, table
from ..grammar import add_reading
from ..jax_setup import keep_compilations
from ..paths import inputs_of, instance_of, prepare

SUMMARY = "train a dispatching rule on your own shops"
EXAMPLES = ["jfjsp learn-rule march.xlsx april.xlsx may.xlsx --time-limit 120 --out rule.json"]


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", metavar="INSTANCE", nargs="+", help="files, benchmarks' names, or demo")
    add("--out", metavar="FILE", required=True, help="the JSON file for the rule, which `dispatch --rule` takes")
    add(
        "--objective",
        "--objectives",
        metavar="A",
        help="one objective, as for solve (default: total_tardiness with due dates, else makespan)",
    )
    add(
        "--time-limit", metavar="S", type=float, help="seconds, compiling included (default: 120 with no --generations)"
    )
    add("--generations", metavar="G", type=int, help="a number of generations; Ctrl-C also ends the training")
    add("--population", metavar="P", type=int, help="the even number of rules in a generation")
    add("--no-vary", dest="vary", action="store_false", help="train on the shops as they are, to fit just these")
    add("--seed", metavar="K", type=int, default=0, help="with --generations, the same seed gives the same rule")
    add("--quiet", action="store_true", help="show no progress")
    add_reading(parser)


def run(arguments: Namespace) -> int:
    each = [Namespace(**vars(arguments), source=source) for source in arguments.sources]
    instances = list(map(instance_of, each))
    prepare([arguments.out], [path for one in each for path in inputs_of(one)])
    keep_compilations()
    from ..._solver.rules.dispatching import default_objective
    from ..._solver.rules.learning import learn_rule

    loader = Loader()
    objective: Any = arguments.objective and [loader.objective(word.strip()) for word in arguments.objective.split(",")]
    names = "time_limit", "generations", "population", "vary", "seed", "out"
    options = {name: getattr(arguments, name) for name in names}
    with loader.on_path(), blaming("the training") if loader.used else nullcontext():
        rule = learn_rule(instances, objective, progress=not arguments.quiet, **options)
    print(
        table([["feature", "weight"], *([name, f"{weight:.4f}"] for name, weight in rule.items())], left=[0]),
        end="\n\n",
    )
    aim, shops = arguments.objective or default_objective(instances), counted(len(instances), "shop")
    print(printable(f"The rule was trained on {shops} for {aim}, and is saved as {arguments.out}."))
    return 0
