"""The command `jfjsp solve`. It imports JAX only when its files have passed."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext

from ..._api.instance import Instance
from ..._api.result import Result
from ..._errors import notice
from ..._model.missed_deadlines import expect_reachable_deadlines
from ..._model.objectives import OBJECTIVES
from ..._model.objectives.declaration import DUE_DATES
from ..._report.summary import for_terminal
from ..._runtime.loading import Loader
from ..._runtime.origins import blaming
from ..._solver.running.first_schedules import FirstSchedules
from ..._solver.settings.preferences import preferred
from ..._solver.settings.stop_rules import stop_rules
from ..background import finish_compiling
from ..grammar import add_instance, add_outputs, add_running
from ..jax_setup import set_up_jax
from ..paths import inputs_of, instance_of, prepare_results, write_results
from ..searching import DEFAULT_OBJECTIVES, Wanted, add_search, add_stop_rules, is_plain, loaded, wanted_by

SUMMARY = "search for the best trade-offs, and print them"
EXAMPLES = [
    "jfjsp solve demo",
    "jfjsp solve orders.xlsx --report plan.html --out plan.xlsx",
    "jfjsp solve mk01 --time-limit 15 --out result.json",
    "jfjsp solve mk10.fjs --objectives makespan --time-limit 30 --start-from earlier.json",
    "jfjsp solve mk10.fjs --algorithm nsga2 --generations 500 --population 1000 --set mutation=0.8",
    "jfjsp solve mk01 --algorithm methods:greedy --objectives makespan,methods:bill --generations 100",
]


def add_arguments(parser: ArgumentParser) -> None:
    add_instance(parser)
    add_solving(parser)


def add_solving(parser: ArgumentParser) -> None:
    add_search(parser, "; or your own as MODULE:NAME, which runs that module")
    add = parser.add_argument
    add("--prefer", metavar="A,B", help="the best solution is that with the least of objective A, and then of B")
    add("--seed", metavar="K", type=int, help="the same seed repeats a run (default: 0)")
    add(
        "--start-from",
        metavar="RESULT",
        help="begin with the schedules of a result file, or with a plan in CSV or xlsx",
    )
    add("--checkpoint", metavar="DIR", help="save the run in this folder; the same command then resumes it")
    add("--no-background", action="store_true", help="leave no process behind to finish compiling for the next run")
    add_running(parser)
    add_outputs(parser)
    add_stop_rules(parser, "The first that holds ends the run, as does Ctrl-C.")


def run(arguments: Namespace) -> int:
    instance = instance_of(arguments)
    prepare_results(arguments, inputs_of(arguments))
    return search(arguments, instance)


def search(arguments: Namespace, instance: Instance, old: Result | None = None) -> int:
    """Run the search that the arguments ask for, write its outputs, and print its front. `replan` shares this.

    A report lists the changes since the best schedule of `old`. Return the exit status, which is 1 if no
    schedule keeps all deadlines.
    """
    objectives, algorithm, rules, settings = wanted = wanted_by(arguments)
    names = tuple(objectives or DEFAULT_OBJECTIVES)
    prefer = {} if arguments.prefer is None else {"prefer": arguments.prefer}
    first = None
    is_alone = not arguments.distributed and arguments.coordinator is None
    # Importing JAX takes most of a second, so a run that seems sound shows its first schedules before that.
    begins_anew = arguments.checkpoint is None and arguments.start_from is None
    if is_alone and begins_anew and not arguments.quiet and is_plain(wanted):
        stop_rules(names, **rules)
        preferred(arguments.prefer or (), names)
        expect_reachable_deadlines(instance)
        if not any(OBJECTIVES[name].refusal(instance) for name in names):
            (first := FirstSchedules(instance, names)).show()
    is_first = set_up_jax(arguments)
    from ..._runtime.compiling import is_compiling
    from ..._solver.solve import solve_since

    loader = Loader()
    objectives, algorithm = loaded(wanted, loader)
    chosen = objectives, algorithm, rules, arguments.seed, settings | prefer, arguments.start_from
    saving = {"checkpoint": arguments.checkpoint, "checkpoint_every": arguments.checkpoint_every}
    with loader.on_path(), blaming("the search") if loader.used else nullcontext():
        if loader.used:
            _rehearse(instance, wanted._replace(objectives=objectives, algorithm=algorithm), arguments.checkpoint)
        result = solve_since(arguments.began, instance, *chosen, progress=not arguments.quiet, first=first, **saving)
    if not is_first:
        return 0
    if first is not None:
        first.tell_if_better(dict(zip(result.objectives, result.values.min(axis=0).tolist(), strict=True)))
    heeded = any(OBJECTIVES[name].needs is DUE_DATES for name in result.objectives if name in OBJECTIVES)
    if objectives is None and instance.info()["due_dates"] and not heeded:
        notice("the default objectives ignore the due dates; to heed them, add --objectives makespan,total_tardiness")
    may_go_on = is_alone and not arguments.no_background and not loader.used  # the cache keeps no user's code
    if result.stopped_by == "time_limit" and is_compiling() and may_go_on:
        finish_compiling(instance, result.settings)
    try:
        write_results(arguments, result, result.best, old)
    finally:  # the front is printed even if the disk has filled up
        print(for_terminal(result), flush=True)
    return 1 if result.missed_deadlines else 0


def _rehearse(instance: Instance, wanted: Wanted, checkpoint: str | None) -> None:
    """Trace the user's code for its faults. An algorithm is skipped if a checkpoint may hold its settings."""
    from ..._solver.running.rehearsal import rehearse, rehearse_objectives
    from ..._solver.settings.task import prepare

    choice = wanted.objectives or DEFAULT_OBJECTIVES
    rehearse_objectives(instance, choice)
    if checkpoint is None and not isinstance(wanted.algorithm, str | None):
        task = prepare(instance, choice, wanted.algorithm, wanted.rules, 0, wanted.settings)
        if not task.settings.built_in:
            rehearse(task)
