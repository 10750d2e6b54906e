"""Telling a hard deadline from a due date. Planners head either with "Deadline"."""

from collections.abc import Collection

from ...._errors import InputError, show
from ..cells.grid import Table
from ..cells.vocabulary import words_of


def date_roles(table: Table, free: list[int], stated: Collection[str], notes: list[str]) -> dict[str, int]:
    """Find the column of the "deadline" among the `free` ones, and that of the "due" date if it is the same.

    A column headed "Deadline" is a hard one only beside a due date. `stated` has the roles that the user has settled.
    """
    place, meanings, headings = table.sheet.place, table.meanings, table.headings
    due = [column for column in free if meanings[column].role == "due" and not meanings[column].rest]
    hard = [column for column in free if meanings[column].role == "deadline"]
    if "deadline" in stated:
        return {"due": hard[0]} if hard and _is_due_too(headings[hard[0]], due, stated) else {}
    if len(hard) > 1:
        raise InputError(
            f"{place}: both {table.called(hard[0])} and {table.called(hard[1])} could be the deadline; "
            f"choose with --columns deadline={show(headings[hard[0]])} or --columns deadline={show(headings[hard[1]])}"
        )
    if hard:
        if "deadline" in words_of(headings[hard[0]]) or "due" in words_of(headings[hard[0]]):
            notes.append(f"{place}: every plan must keep {table.called(hard[0])}; else add --columns deadline=")
        return {"deadline": hard[0]} | ({"due": hard[0]} if _is_due_too(headings[hard[0]], due, stated) else {})
    plain = next((c for c in due if "deadline" in words_of(headings[c]) and not meanings[c].doubt[0]), None)
    if plain is None:
        return {}
    called, make_hard = table.called(plain), f"--columns deadline={show(headings[plain])}"
    others = [c for c in due if table.columns[c] != table.columns[plain] and "deadline" not in words_of(headings[c])]
    if any(meanings[column].doubt == meanings[plain].doubt for column in others) and "due" not in stated:
        notes.append(f"{place}: beside a due date, {called} is one that every plan must keep")
        return {"deadline": plain}
    if any(any(table.columns[column]) for column in others) and "due" not in stated:
        raise InputError(
            f"{place}: beside {table.called(others[0])}, {called} may be the due date or a hard deadline; "
            f"choose with --columns due={show(headings[plain])} or {make_hard}"
        )
    notes.append(f"{place}: a plan may miss {called}; to forbid that, add {make_hard}")
    return {}


def _is_due_too(heading: str, due: list[int], stated: Collection[str]) -> bool:
    """Check whether a heading such as "Hard deadline" also gives the due dates, for want of any others."""
    return not due and "due" not in stated and not {"deadline", "due"}.isdisjoint(words_of(heading))
