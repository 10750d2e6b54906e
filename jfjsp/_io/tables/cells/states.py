"""A column of states, such as "Closed" or "Out of service": whether what each row stands for still counts."""

from ...._errors import InputError, show
from .grid import Table
from .patterns import NO, YES
from .vocabulary import phrase_roles, word_set, words_of

STATES = phrase_roles(
    {
        "open": "open, released, rel, planned, firm, firmed, firm planned, new, created, crtd, scheduled, unscheduled, "
        "confirmed, approved, accepted, pending, waiting, queued, ready, not started, to do, todo, active, enabled, "
        "running, available, idle, busy, in service, in use, operational, up, online, working, ok, offen, freigegeben, "
        "frei, geplant, aktiv",
        "begun": "in progress, in process, in production, started, wip, partially completed, partial, in arbeit",
        "done": "done, complete, completed, finished, fertig, erledigt",
        "closed": "closed, cancelled, canceled, void, deleted, shipped, delivered, invoiced, teco, clsd, inactive, "
        "disabled, off, out of service, out of order, retired, decommissioned, scrapped, sold, obsolete, storniert, "
        "abgeschlossen, inaktiv, annule, cancelado, cancelada",
        "doubtful": "on hold, hold, held, blocked, suspended, paused, stopped, draft, quote, rush, urgent, expedite, "
        "down, broken, broken down, unavailable, not available, offline, under repair, in repair, under maintenance, "
        "gesperrt, defekt, outsourced, subcontracted, parallel, optional, skip, skipped",
    }
)
"""The states that a cell may name. A doubtful one could change the plan, but doesn't say how or for how long."""
_STATE = word_set("status state zustand statut estado stato")
_FLAGS = dict.fromkeys(word_set("active enabled available use service operational open aktiv"), "open")
_FLAGS |= dict.fromkeys(word_set("done complete completed finished"), "done")
_FLAGS |= dict.fromkeys(word_set("closed cancelled canceled inactive disabled"), "closed")
_OWNERS = word_set("is in order job wo mo production operation op step task machine shift line system current")


def _states(table: Table, column: int) -> dict[str, str | None]:
    """Map each cell of a column to "open", "begun", "done" or "closed", or to None if it names no clear state."""
    words = set(words_of(table.headings[column])) - _OWNERS
    yes = _FLAGS.get(words.pop()) if len(words) == 1 else None
    found: dict[str, str | None] = {"": ""}
    for cell in set(table.columns[column]) - {""}:
        found[cell] = STATES.get(" ".join(words_of(cell)))
        if yes and cell.lower() in YES | NO:
            found[cell] = yes if cell.lower() in YES else "closed" if yes == "open" else "open"
    if yes == "open" and "" in table.columns[column] and "closed" not in found.values() and len(found) > 1:
        found[""] = None  # beside marks, an empty cell may mean either
    return {cell: None if state == "doubtful" else state for cell, state in found.items()}


def find_states(table: Table, free: list[int]) -> dict[str, int]:
    """Give the role "status" to a `free` column with a heading such as "Status" or "Active", and only clear states."""
    for column in free if "status" not in table.given else ():
        words = set(words_of(table.headings[column])) - _OWNERS
        is_headed = len(words) == 1 and words <= _STATE | _FLAGS.keys() and any(table.columns[column])
        if is_headed and None not in _states(table, column).values():
            return {"status": column}
    return {}


def states_in(table: Table, column: int) -> list[str]:
    """Return the state of each row, which is empty for an empty cell. An unclear one is refused."""
    states, cells = _states(table, column), table.columns[column]
    for row in (row for row, cell in enumerate(cells) if states[cell] is None):
        raise InputError(
            f"{table.at(row, column)}: {show(cells[row])} doesn't say whether the row counts; write open or closed, "
            f"or {table.without(column)}"
        )
    return [states[cell] or "" for cell in cells]
