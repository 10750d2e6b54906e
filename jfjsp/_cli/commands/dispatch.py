"""The command `jfjsp dispatch`. It imports JAX only when its files have passed."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext

from ..._report.summary import for_terminal
from ..._runtime.loading import Loader
from ..._runtime.origins import blaming
from ..grammar import add_instance, add_outputs
from ..jax_setup import keep_compilations
from ..paths import inputs_of, instance_of, prepare_results, write_results

SUMMARY = "make a schedule by a dispatching rule, with no search"
EXAMPLES = ["jfjsp dispatch orders.xlsx --rule rule.json --out plan.xlsx", "jfjsp dispatch mk01 --objectives makespan"]


def add_arguments(parser: ArgumentParser) -> None:
    add_instance(parser)
    add = parser.add_argument
    add(
        "--rule",
        metavar="RULE",
        default="auto",
        help="a file from learn-rule; or earliest_due_date, least_work_remaining, most_work_remaining or earlier_plan "
        "(default: auto, the best of these)",
    )
    add(
        "--objectives",
        metavar="A,B",
        help="what to report and to choose by, as for solve (default: total_tardiness with due dates, else makespan)",
    )
    add_outputs(parser)


def run(arguments: Namespace) -> int:
    instance = instance_of(arguments)
    prepare_results(arguments, [*inputs_of(arguments), arguments.rule])
    keep_compilations()
    from ..._solver.rules.dispatching import dispatched

    loader, objectives = Loader(), None
    if arguments.objectives is not None:
        objectives = [loader.objective(word.strip()) for word in arguments.objectives.split(",")]
    with loader.on_path(), blaming("dispatching") if loader.used else nullcontext():
        result = dispatched(instance, objectives, arguments.rule)
    try:
        write_results(arguments, result, result.best)
    finally:  # the values are printed even if the disk has filled up
        print(for_terminal(result), flush=True)
    return 1 if result.missed_deadlines else 0
