"""What a notebook shows of an instance and of a result. Every text passes through `_text`."""

import html
from collections.abc import Iterable, Sequence
from itertools import islice

from ..._errors import counted
from ..._model.instance import InstanceData
from ..._model.objectives import heading
from ..._model.result import ResultData
from ..._runtime.terminal import number, printable
from ..summary import bound_rows, how_it_ran

_MOST_ROWS, _MOST_LETTERS, _MOST_STEPS = 10, 60, 6
_SAID_ELSEWHERE = "name", "jobs", "machines", "operations", "options", "min_total"


def instance_summary(instance: InstanceData) -> str:
    """Return HTML with an instance's size, its constraints, and its first jobs with their routes."""
    figures = {key.replace("_", " "): value for key, value in instance.info().items() if key not in _SAID_ELSEWHERE}
    facts = ", ".join(key if value is True else f"{key} {value}" for key, value in figures.items() if value)
    machines = list(map(_short, instance._labels("machines")))

    def route(job: list[dict[int, float]]) -> str:
        steps = [
            " or ".join(f"{machines[m]}: {number(time)}" for m, time in islice(options.items(), 3))
            + (" or ..." if len(options) > 3 else "")
            for options in job[:_MOST_STEPS]
        ]
        return " → ".join([*steps, "..."] if len(job) > _MOST_STEPS else steps)

    jobs = zip(instance._labels("jobs"), instance.release, instance.due, instance.jobs[:_MOST_ROWS], strict=False)
    rows = [
        [_short(name), number(release), "" if due is None else number(due), route(job)]
        for name, release, due, job in jobs
    ]
    table = _table(["job", "release", "due", "route, as machine: time"], rows)
    return _framed(instance, _paragraph(facts), table, _rest(instance.job_count - len(rows), "job"))


def result_summary(result: ResultData) -> str:
    """Return HTML with how a search ran, and its front with the bounds. The best solution is among those shown."""
    best = next(place for place, solution in enumerate(result.solutions) if solution is result.best)
    shown = sorted({*range(min(len(result.solutions), _MOST_ROWS)), best})
    rows = [
        [f"{n}, best" if n == best else str(n), *map(number, result.solutions[n].objectives.values())] for n in shown
    ]
    headings = ["solution", *(heading(result.instance, name) for name in result.objectives)]
    table = _table(headings, rows + bound_rows(result))
    rest = _rest(len(result.solutions) - len(shown), "solution")
    return _framed(result.instance, _paragraph(how_it_ran(result)), table, rest)


def _framed(instance: InstanceData, *parts: str) -> str:
    """Put a title above the parts, in a frame whose classes keep a notebook from taking $...$ for mathematics."""
    title = f"<p><strong>{_text(_short(instance.name or 'A shop'))}</strong>: {instance._size()}</p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{"".join(parts)}</div>'


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{_text(cell)}</th>" for cell in headings)
    body = "".join(f"<tr>{''.join(f'<td>{_text(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _rest(count: int, noun: str) -> str:
    return _paragraph(f"and {counted(count, f'more {noun}')}") if count else ""


def _paragraph(text: str) -> str:
    return f"<p>{_text(text)}</p>"


def _short(name: str) -> str:
    return name if len(name) <= _MOST_LETTERS else name[: _MOST_LETTERS - 3] + "..."


def _text(text: str) -> str:
    return html.escape(printable(text))
