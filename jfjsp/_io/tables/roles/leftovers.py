"""Judging, by its heading and its cells, whether a column or a sheet that isn't read could change the plan."""

import contextlib
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from ...._errors import show
from ...._model.clock import UNITS
from ...request import Request
from ..cells.dates import DIGITS_DATE, is_date, parse_date
from ..cells.grid import Table, label_key
from ..cells.headings import meaning
from ..cells.patterns import NO, YES, CellError, is_amount, unit_in
from ..cells.sheet_reader import Sheet
from ..cells.states import STATES
from ..cells.vocabulary import IDENTIFIERS, plain, word_set, words_of
from ..operations.machine_lists import split_list
from ..resources.headings import need_heading
from .kinds import KINDS

_FREE_TEXT = word_set("comment comments note notes remark remarks description text memo reason info bemerkung 备注")
_RECORDS = word_set(
    "created creation modified changed updated entered entry printed exported export posted invoice invoiced timestamp "
    "purchased installed built year warranty angelegt erstellt geandert cost costs price prices value revenue margin "
    "profit discount vat tax wage salary hourly usd eur gbp chf kosten preis stock phone address email zip "
    "power energy payment terms"
)
"""The words of the headings of records and prices."""
_PHYSICAL = word_set("temperature temp length width height depth thickness diameter rpm spindle feed pressure mm cm kw")
_NAMING = word_set("name description desc type group department dept category area class family section location kind")
_NAMING |= word_set("status state rev revision grade level quality shift")
WAITS = word_set(
    "wait waiting queue transport transit transfer travel move lag delay gap cooling cool drying dry curing cure rest "
    "resting dwell cleaning wartezeit liegezeit transportzeit"
)
_LIMITS = word_set("max maximum longest within shelf pot expiry")
_DECISIVE = word_set("priority prio urgency importance repeat repeats recurring recurrence frequency")
"""The words that point at the plan even over text or codes."""
_OTHER_MACHINES = word_set(
    "alt alternate alternates alternatives backup second secondary other optional fallback spare preferred"
)
_VARIANTS = word_set("routing route variant version revision rev suffix plan arbeitsplan")
FACTORS = word_set(
    "efficiency utilisation utilization oee yield performance availability factor multiplier speed capacity count "
    "machines stations base per passes repetitions repeats cycles cavities percent anzahl"
)
"""The words of the headings of numbers that change nothing if they are 1, or 100%."""
_ENABLING = word_set(
    "active enabled available released approved ready open valid working eligible allowed resumable ok"
)
_STATE = word_set("status state statut estado stato")
PLANNING = _STATE | FACTORS | _ENABLING | WAITS | _LIMITS | _DECISIVE
PLANNING |= word_set(
    "time times duration hours setup changeover teardown cleanup scrap reject rejects rework rate overlap split "
    "splits parallel simultaneous concurrent batch batches lot lots minimum limit blocking blocked block buffer hold "
    "pinned locked frozen firm fixed rush urgent expedite hot critical rank due late tardiness penalty deadline "
    "release earliest latest before after until from done completed complete finished remaining left progress actual "
    "started wip outsourced subcontract subcontracted external optional skip shift shifts overtime unattended "
    "preemptive preemption preemptable interrupt interruptible pause break breaks lunch daily weekly every half "
    "closed cancelled quantity qty demand amount ordered sequence predecessor successor depends offset "
    "lead slack cycle takt week kw cw headcount people staff fte absent leave vacation holiday unavailable downtime "
    "maintenance preferred preference dedicated pieces pcs units nowait load unload handling ausschuss puffer "
    "deleted gesperrt"
)
"""The words that point at the plan if they stand over numbers, flags or dates."""
_OTHER_HOURS = {
    "breaks": word_set("available open working overtime shift daily weekly monthly"),
    "shifts": word_set("maintenance break lunch pause downtime holiday closed unavailable repair odd even"),
    "holidays": word_set("half morning afternoon working open"),
}
"""The cells by which a row of each kind of table would mean something else."""
_UNITS_OF_A_POOL = word_set(
    "count qty quantity units headcount many people persons staff capacity places anzahl share fte"
)
_FOR_INFORMATION = r"stock|inventor|lager|history|archive|\blog\b|summary|pivot|chart|dashboard|legend|read ?me|help"
_FOR_INFORMATION += r"|^lists?$|lookup|drop.?down"
_USES_OF_NAMES = {
    "machine": ("if they may do the step too, ", "alternative"),
    "job": ("if they come before or after, ", "predecessor", "successor"),
}
_VALUE_ROLES = {*KINDS["operations"]} - word_set("job operation machine unit volume cost energy family")
_WEEKDAYS = re.compile(r"(?i)(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun|week)(?:days?|ends?)?\b\W*)+")
_NUMBER = re.compile(r"[<>~±]?[-+]?[\d.,]*\d ?%?(?: ?[-/] ?[\d.,]+)?")


def is_settled_by_user(table: Table, column: int) -> bool:
    """Check whether the user has said that no column has the role of this one's heading, or that another has it."""
    found, need = table.meanings[column], need_heading(table.headings[column])
    role = (
        ("setup_needs" if need.for_setup else "needs") if need and not need.may_be_machine else _role_of(table, column)
    )
    if role not in table.given or table.is_settled:
        return False
    return not table.given[role] or not (
        found.rest or found.numbered or (found.doubt[0] and role not in ("due", "release"))
    )


def _role_of(table: Table, column: int) -> str:
    """Return the role that a column seems to have. A start may be a release date, and an end a due date."""
    role, words = table.meanings[column].role, set(words_of(table.headings[column]))
    if role != "other" or words & {"actual", "real"} or words >= {"latest", "start"}:
        return role
    return "release" if "start" in words else "due" if words & {"end", "finish", "completion"} else role


def concern(table: Table, column: int, kind: str, roles: Mapping[str, int], request: Request) -> str | None:
    """Say what an unused column seems to hold, and how to use it, if it could change the plan. Else return None.

    `roles` has the columns that are read, in a table of one of the `KINDS`.
    """
    heading, found = table.headings[column], table.meanings[column]
    words = set(words_of(heading.replace("%", " percent")))
    is_timed = found.unit or any(word in UNITS and len(word) > 2 for word in words)
    cells = [cell for cell in list(dict.fromkeys(table.columns[column]))[:500] if cell not in ("", "-")]
    for cell in (cell for cell in cells if plain(cell) in _OTHER_HOURS.get(kind, ())):
        return f"has {show(cell)}, by which its row would mean something else; give such rows a sheet of their own kind"
    is_partly = words & _UNITS_OF_A_POOL or (need_heading(heading) and all(map(str.isdecimal, cells)))
    if kind in _OTHER_HOURS and is_partly and not {*cells} <= {"all", "100%"}:
        return (
            "may hold for only some units, but a row holds for all; list a person with other hours as a resource of "
            "their own, or such a place as a machine"
        )
    if words & _FREE_TEXT or _says_nothing(words, cells):
        return None
    if any(table.columns[column] == table.columns[other] for other in roles.values()) and not found.rest:
        return None
    if noun := _names_in(table, column, roles, request):
        sense, *uses = _USES_OF_NAMES["machine" if noun == "machine" else "job"]
        return f"names the shop's {noun}s; {_remedy(table, column, kind, roles, *uses, sense=sense)}"
    if found.role == "machine" and kind == "operations" and (found.numbered or words & _OTHER_MACHINES):
        return f"seems to name further machines; {_remedy(table, column, kind, roles, 'alternative')}"
    is_record = words & _RECORDS or (
        words & _PHYSICAL and not is_timed and words.isdisjoint({"time", "shift", "hours"})
    )
    if is_record or re.search("[$€£¥]", heading + cells[0]) or words in ({"order", "date"}, {"ordered", "on"}):
        return None
    if _most(cells, lambda cell: is_date(cell) or DIGITS_DATE.fullmatch(cell) or cell.startswith("#FORMULA")):
        is_code = not is_date(cells[0]) and words & IDENTIFIERS
        return None if is_code else _of_dates(table, column, words, kind, roles, request)
    is_numbers = _most(cells, lambda cell: is_amount(cell) or _NUMBER.fullmatch(cell))
    is_flags = {*map(plain, cells)} <= YES | NO
    states = {cell: STATES.get(" ".join(words_of(cell)), "doubtful" if words & _STATE else None) for cell in cells}
    is_telling = any(STATES.get(" ".join(words_of(cell))) in ("done", "closed", "doubtful") for cell in cells)
    is_free = kind in ("breaks", "holidays") and not (words & _STATE and is_telling)  # "Closed" may be a break's name
    if not (is_free or is_flags) and (is_telling or (words & _STATE and len(cells) > 1)):
        cell = min(cells, key=lambda cell: (states[cell] != "doubtful", states[cell] not in ("done", "closed")))
        return f"has {show(cell)}, which could change the plan; delete the rows that don't count, and the column"
    if kind in ("operations", "orders", "machines") and _most(cells, _WEEKDAYS.fullmatch):
        return "names days of the week, which a plan can't keep to; give the machines shifts instead"
    if kind in _OTHER_HOURS and words & {"week", "weeks", "rotation", "season", "month", "months"}:
        return "could change when a row holds; give each time a row with its dates"
    if words & _VARIANTS and kind == "operations" and _splits_jobs(table, column, roles):
        return "gives a job several routings, whose steps can't be mixed; keep the rows of one routing for each job"
    if kind == "operations" and words & {"reference", "ref"} and _names_orders(table, column, roles):
        return f"may tell the orders of one part apart; if so, add --columns job={table.handle(column)}"
    if words & _DECISIVE:
        return cause_of(table, column, kind, roles)
    if (words_of(heading) or [""])[-1] in IDENTIFIERS and "of" not in words and not found.unit:
        return None
    has_units = _most(cells, lambda cell: unit_in(cell) or (len(cell) > 1 and plain(cell) in UNITS) or "%" in cell)
    is_planning = is_timed or words & PLANNING or found.role in _VALUE_ROLES or need_heading(heading)
    if is_numbers and request.lacks_quantities and kind in ("operations", "orders") and not found.unit:
        return (
            f"may be the quantity, since the times are for a piece; use it by --columns quantity={table.handle(column)}"
        )
    if words & {"start", "end", "finish"} and is_numbers:
        return _of_dates(table, column, words, kind, roles, request)
    if has_units or (is_planning and (is_numbers or is_flags)):
        is_total = "total" in words and "time" in roles and found.role == "other" and not words & WAITS
        return None if is_total else cause_of(table, column, kind, roles)
    return None


def _most(cells: list[Any], test: Callable[[Any], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _says_nothing(words: set[str], cells: list[str]) -> bool:
    """Check whether all cells have the value that changes nothing, such as an efficiency of 100% or a wait of 0."""
    values = {re.sub(r"[.,]0+\b| ?%", "", plain(cell)) for cell in cells}
    if words & _ENABLING and values <= YES:
        return True
    if words & (FACTORS - {"percent"}) and words.isdisjoint({*UNITS, "time", "setup", "penalty"}):
        return values <= {"1"} or (values <= {"100"} and words.isdisjoint({"base", "per", "count", "capacity"}))
    return values <= NO | {"0:00", "00:00", "0:00:00", "once", "all"} and not (values and words & _ENABLING)


def _names_in(table: Table, column: int, roles: Mapping[str, int], request: Request) -> str | None:
    """Return "machine", "job" or "step" if a column names those of the shop, and not just its row's own."""
    of_row = [table.columns[roles[role]] for role in ("machine", "job", "order", "operation", "from") if role in roles]
    rows = list(zip(table.columns[column], *of_row, strict=True))[:2000]
    foreign = {
        cell for cell, *labels in rows if cell not in ("", "-") and label_key(cell) not in map(label_key, labels)
    }
    is_naming = not _NAMING.isdisjoint(words_of(table.headings[column])[-1:]) and bool(roles)
    lists = [] if is_naming else [{*map(label_key, split_list(cell))} for cell in foreign]
    return next((noun for noun, names in request.names.items() if lists and _most(lists, names.issuperset)), None)


def _splits_jobs(table: Table, column: int, roles: Mapping[str, int]) -> bool:
    """Check whether a column parts the rows of some job into groups, without just numbering them."""
    pairs = {
        pair for pair in zip(table.columns[roles.get("job", column)], table.columns[column], strict=True) if all(pair)
    }
    return len({job for job, _ in pairs}) < len(pairs) < len(table.numbers)


def _names_orders(table: Table, column: int, roles: Mapping[str, int]) -> bool:
    """Check whether the jobs are headed as parts, and a column has several values for one."""
    if "job" not in roles or table.meanings[roles["job"]].doubt[1] < 3:
        return False
    return len({*zip(table.columns[roles["job"]], table.columns[column], strict=True)}) > len(
        {*table.columns[roles["job"]]}
    )


def _remedy(table: Table, column: int, kind: str, roles: Mapping[str, int], *uses: str, sense: str = "") -> str:
    """Offer those of the `uses` that the table can still give to a column, if it has a certain `sense`."""
    flags = [f"--columns {r}={table.handle(column)}" for r in uses if r in KINDS.get(kind, ()) and r not in roles]
    return f"{sense}use it by {' or '.join(flags)}" if flags else "it can't be read, so work it into the other columns"


def _of_dates(
    table: Table, column: int, words: set[str], kind: str, roles: Mapping[str, int], request: Request
) -> str | None:
    """Judge a column of dates or moments. An old timetable and dates that are past don't bear on the plan."""
    found, cells = table.meanings[column], table.columns[column]
    if words & {"actual", "real", "ist", "started", "finished", "completed"}:
        return "seems to say what has happened; list only the open work, or give that to `jfjsp replan --progress`"
    if kind not in ("operations", "orders", "note"):
        is_hours = kind in ("breaks", "shifts", "holidays") or words & PLANNING
        return f"could change when a row holds; {_remedy(table, column, kind, roles, 'date')}" if is_hours else None
    if found.rest:
        return cause_of(table, column, kind, roles)
    role = _role_of(table, column)
    sides = {_role_of(table, c) for c, other in enumerate(table.meanings) if other.role == "other"}
    if role != found.role and sides >= {"due", "release"} and (kind != "orders" or "due" in roles):
        return None
    if role in ("due", "release"):
        if role in roles and (found.role != role or found.doubt > table.meanings[roles[role]].doubt):
            return None
        return f"may hold {role} dates; use it by --columns {role}={table.handle(column)}"
    if words.isdisjoint(PLANNING) and (
        _are_past(cells, request) or (words <= {"date", "datum"} and len({*cells}) == 1 and kind != "note")
    ):
        return None
    return f"holds dates that may bear on the plan; {_remedy(table, column, kind, roles, 'release', 'due', 'deadline')}"


def _are_past(cells: tuple[str, ...], request: Request) -> bool:
    """Check whether all dates are before the plan's start. In a plan without a start, no date can count."""
    if request.start is None:
        return True
    with contextlib.suppress(CellError):
        order = request.date_order or next(iter(request.shown["date_order"]), None)
        dates = [parse_date(cell, order, order, datetime.min) for cell in list(filter(is_date, {*cells}))[:200]]
        return bool(dates) and max(date.date() for date in dates) <= request.start.date()
    return False


def cause_of(table: Table, column: int, kind: str, roles: Mapping[str, int]) -> str:
    """Say what a column that points at the plan seems to hold, and how it can be used."""
    found, handle, words = table.meanings[column], table.handle(column), set(words_of(table.headings[column]))
    if words & WAITS and words & _LIMITS:
        return "seems to hold a longest wait, which jfjsp can't keep, short of --no-wait; delete the column"
    if kind == "operations" and (words & WAITS or "lead" in words):
        return (
            f"seems to hold times between operations; use each before its step by --columns lag={handle}, "
            f"after it by --columns lag_after={handle}"
        )
    if found.role in ("due", "release") and words & {"calendar", "cw", "kw", "week", "wk", "woche"}:
        return "seems to hold calendar weeks; write dates instead"
    if found.role in ("time", "setup") and words & {"working", "work", "business", "shift", "shifts"} & {*found.rest}:
        return "seems to count working days or shifts, whose length isn't known; write hours instead"
    if found.role == "rate" and found.unit is None and kind == "operations" and "time" not in roles:
        return "seems to be a rate, but not for a unit of time; write pieces per hour instead"
    if found.role == "rate" and ("time" in roles or kind != "operations"):
        return f"could change the plan; {_remedy(table, column, kind, roles)}"
    if found.rest:
        use = f"if it is the {found.role} as it stands, add --columns {found.role}={handle}"
        use += " and perhaps --priority low-first" if found.role == "weight" else ""
        use = use if found.role in KINDS.get(kind, ()) and found.role not in roles else "work it into the other columns"
        return f"may bear on the {found.role}, but {show(' '.join(found.rest))} in it isn't understood; {use}"
    if found.role in roles and found.role not in ("job", "operation", "machine"):
        other = table.called(roles[found.role])
        return f"may be the {found.role} as well as {other}; use it instead by --columns {found.role}={handle}"
    uses = (
        ("capacity",)
        if words & {"machine", "machines", "stations"}
        else ("quantity",)
        if words & {"amount", "count"}
        else ()
    )
    uses = uses or (() if found.role == "pinned" else (found.role,))
    return f"could change the plan; {_remedy(table, column, kind, roles, *uses)}"


def sheet_concern(sheet: Sheet, table: Table | None, request: Request) -> str | None:
    """Say why a sheet that isn't read could change the plan, in words that follow its place. Else return None."""
    if len(sheet.rows) == 1 and {meaning(cell).role for cell in sheet.rows[0]} >= {"job", "quantity"}:
        return ": there is no order below the headings"
    if table is None or re.search(_FOR_INFORMATION, plain(sheet.name)):
        return None
    columns = [column for column in table.filled() if column not in table.given.get("ignore", ())]
    naming = [column for column in columns if _names_in(table, column, {}, request)]
    links = [c for c in naming[1:] if _names_in(table, c, {"job": naming[0]}, request)]
    if re.search(r"preced|predec|depend|\bbom\b|bill of|assembly", plain(sheet.name)) or any(
        table.meanings[column].role in ("predecessor", "successor") for column in columns
    ):
        return " seems to hold links between operations or jobs, which can't be read from a sheet"
    is_pointing = bool({*words_of(sheet.name)} & PLANNING - {"machines", "stations"}) or STATES.get(
        plain(sheet.name)
    ) not in (None, "open")
    if links or (naming and is_pointing):
        return " names the shop's machines, jobs or steps and could change the plan, but can't be read"
    for column in (column for column in columns if column not in naming):
        if concern(table, column, "note", {}, request) or (naming and _WEEKDAYS.fullmatch(table.headings[column])):
            return f": {table.called(column)} could change the plan, but this sheet can't be read"
    for row in (row for row in sheet.rows[:50] if sum(map(bool, row)) in (2, 3) and len(sheet.rows) > 1):
        label, value, *_ = filter(None, row)  # a sheet of settings has its headings down the side
        words = {*words_of(label)}
        is_setting = words & PLANNING and len(words) < 6 and not words & _RECORDS
        if is_setting and (is_amount(value) or _NUMBER.fullmatch(value)) and not _says_nothing(words, [value]):
            return f": {show(label)} could change the plan, but this sheet can't be read"
    return None
