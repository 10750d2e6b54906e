"""What the terminal and the report both say of a result."""

from .._errors import counted
from .._model.missed_deadlines import late_jobs_named
from .._model.objectives import heading
from .._model.result import ResultData
from .._runtime.terminal import number, printable, table

_REASONS = {
    "time_limit": "at the time limit",
    "generations": "at the last generation",
    "evaluations": "at its budget of evaluations",
    "patience": "for lack of progress",
    "target": "at the target",
    "optimal": "at a proved optimum",
    "interrupt": "on an interrupt",
}
_MOST_ASSUMPTIONS = 20


def how_it_ran(result: ResultData) -> str:
    """Say which algorithm ran, for how long, why it stopped, and which jobs miss their deadlines."""
    resumed = f" It was resumed at generation {result.resumed_from:,}." if result.resumed_from else ""
    spent = f" with {counted(result.evaluations or 0, 'evaluation')}" if result.stopped_by == "evaluations" else ""
    late = late_jobs_named(result.instance, result.best)
    story = (
        f"{result.settings.get('algorithm', 'The search')} ran {counted(result.generations, 'generation')}{spent} "
        f"in {result.seconds:.1f} s and stopped {_REASONS.get(result.stopped_by, 'on request')}.{resumed}"
    )
    if result.stopped_by == "dispatched":
        rule = result.settings.get("rule")
        maker = (
            "The built-in rules" if rule == "auto" else f"The rule {rule if isinstance(rule, str) else 'of weights'}"
        )
        story = f"{maker} dispatched the shop in {result.seconds:.1f} s, with no search."
    return story + (f" {late[0].upper()}{late[1:]}." if late else "")


def bound_rows(result: ResultData) -> list[list[str]]:
    """Return rows for the bounds, the best known values and the gaps: a label, and a cell for each objective."""
    percent = "{:.2%}".format
    rows = [("bound", result.lower_bounds, number), ("gap", result.gaps, percent)]
    rows += [("best known", result.best_known, number), ("gap to it", result.gaps_to_best_known, percent)]
    return [
        [label, *(style(values[name]) if name in values else "" for name in result.objectives)]  # type: ignore[operator]
        for label, values, style in rows
        if values
    ]


def for_terminal(result: ResultData) -> str:
    """Return the text that `jfjsp solve` prints: how the search ran, and the front as a table."""
    instance = result.instance
    rows = [["solution", *(printable(heading(instance, name)) for name in result.objectives), ""]]
    for index, solution in enumerate(result.solutions):
        mark = "best" if solution is result.best and len(result.solutions) > 1 else ""
        rows.append([str(index), *map(number, solution.objectives.values()), mark])
    rows += [[*row, ""] for row in bound_rows(result)]
    but = ", but for the deadlines" if result.missed_deadlines else ""
    dates = ""
    if instance.start:
        first, last = (instance._clock.date(time.item()) for time in (result.best.start.min(), result.best.end.max()))
        dates = f"\n\nThe best schedule runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}."
    assumed = "".join(f"\n- {printable(sentence)}" for sentence in instance._assumptions[:_MOST_ASSUMPTIONS])
    if (more := len(instance._assumptions) - _MOST_ASSUMPTIONS) > 0:
        assumed += f"\n- and {more:,} more, which the result's file and the report list"
    return (
        f"{printable(instance.name)}: {instance._size()}\n{printable(how_it_ran(result))}\n"
        f"{counted(len(result.solutions), 'schedule')} passed the checker{but}.\n\n{table(rows)}{dates}"
    ) + (assumed and f"\n\nAssumed or left out in reading the shop:{assumed}")
