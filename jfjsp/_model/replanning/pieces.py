"""The pieces of an operation in an instance's JSON, and the time that some of them take."""

from .matching import Json


def ordered_pieces(job: Json, step: Json) -> float | None:
    """Return how many pieces an operation has to make in all, or None if the shop doesn't say."""
    return step["pieces"]["ordered"] if "pieces" in step else job.get("quantity")


def done_pieces(step: Json) -> float:
    """Return the pieces that an operation's times leave out, since they were done when the shop was read."""
    return step.get("pieces", {}).get("done", 0)


def state_pieces(job: Json, step: Json, ordered: float, done: float) -> None:
    """Give an operation the key `pieces`, unless its times are for just the quantity of its job."""
    step["pieces"] = {"ordered": ordered, "done": done}
    if ordered == job.get("quantity") and not done:
        del step["pieces"]


def time_for_all_pieces(job: Json, step: Json, time: float, setup: float, ordered: float | None) -> float:
    """Return how long `ordered` pieces take without the `setup`, given the `time` of one of an operation's options."""
    covered = (ordered_pieces(job, step) or 0) - done_pieces(step)
    work = max(time / step.get("interrupted", {}).get("share", 1) - setup, 0)
    return work * ordered / covered if ordered and covered else work
