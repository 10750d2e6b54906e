"""Changing an operation's times between those of its whole work and those of its rest."""

from .hours import Grid
from .matching import Json
from .options import option_on, retime, time_with
from .pieces import done_pieces, ordered_pieces, state_pieces
from .work import Step


def keep_to_the_rest(step: Step, grid: Grid, *, remaining: bool) -> None:
    """Carry an earlier interruption over to the changed instance, which has whole times unless they are `remaining`."""
    record = step.was.fields.get("interrupted") if step.was else None
    if record is None or step.was is None or "interrupted" in step.fields:
        return
    share, (rest, time) = record["share"], _comparable_times(step.was.fields, step.fields, record["machine"])
    if remaining:
        share *= time / rest if rest and time else 1
        _with_the_old_pieces(step)
    else:
        done = rest / share - rest
        # What was done stays done. Only a whole time that is no more than that is taken in proportion.
        is_changed = abs(time * share - rest) > grid.units(1)
        share = 1 - done / time if is_changed and time > done else share
        retime(step.fields, lambda time: grid.rounded(time * share))
    step.fields["interrupted"] = record | {"share": float(f"{share:.14g}")}


def give_whole_times(step: Step, grid: Grid) -> None:
    """Give an operation that is under way its whole times again, where the changed instance has only what is left."""
    fact = step.fact
    if fact is None or fact.end is not None or not step.is_listed:
        return
    option = option_on(step.fields, fact.machine) or min(step.fields["options"], key=lambda option: option["time"])
    if 0 < (stated := grid.ticks(time_with(step.fields, option, fact.staff))) < fact.time:
        retime(step.fields, lambda time: grid.rounded(time * fact.time / stated))
        if record := step.fields.get("interrupted"):
            record["share"] = float(f"{record['share'] * fact.time / stated:.14g}")
        _with_the_old_pieces(step)


def _with_the_old_pieces(step: Step) -> None:
    """Record that an operation's whole times are for as many pieces as in the old plan."""
    if (ordered := ordered_pieces(step.job.fields, step.fields)) is not None:
        before = step.was and step.job.was and ordered_pieces(step.job.was, step.was.fields)
        covered = before - done_pieces(step.was.fields) if step.was and before else ordered
        state_pieces(step.job.fields, step.fields, max(ordered, covered), max(ordered - covered, 0))


def _comparable_times(old: Json, new: Json, machine: int) -> tuple[float, float]:
    """Return an operation's old and new time on a machine, or else its shortest ones."""
    before, after = option_on(old, machine), option_on(new, machine)
    if before and after:
        return before["time"], after["time"]
    return min(option["time"] for option in old["options"]), min(option["time"] for option in new["options"])
