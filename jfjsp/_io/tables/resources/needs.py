"""Adding the resources, and what each operation needs of them, to the JSON of an instance that a table gave."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, label_key, letters
from ..cells.patterns import BLANKS
from ..cells.quantities import Quantities
from ..cells.vocabulary import plain
from ..operations.layout import Layout, TableOption
from ..roles.accounts import account, leave_out, record
from .headings import PEOPLE, TOOLS, NeedHeading
from .listings import Listing
from .need_cells import ANYBODY, NOBODY, Entry, NeedColumn, names_in
from .overlaps import Need, without_overlaps
from .roster import Roster, read_roster


def add_needs(
    document: dict[str, Any],
    table: Table,
    layout: Layout,
    quantities: Quantities,
    options: list[TableOption],
    listings: list[Listing],
    request: Request,
) -> None:
    """Add `resources`, `needs`, `setup_needs` and the resources of fixed operations to the `document`, in place."""
    machines = [machine.get("name", str(number)) for number, machine in enumerate(document["machines"])]
    labels = {label_key(cell) for column in layout.needs for cell in set(table.columns[column])}
    labels |= {label_key(name) for option in options if not (name := option.step.get("name", "")).isdecimal()}
    skills = labels - {""} | set(map(label_key, machines))
    # Without columns of needs, a list of tools or of staff has no bearing on the plan.
    bearing = [one for one in listings if layout.needs or request.written_by_jfjsp or _may_be_needed(one, skills)]
    roster = read_roster(document, bearing, machines, skills, request)

    def time(row: int, cell: str) -> float:
        column = layout.timed[0]
        return quantities.of(table.only([row]).with_column(column, [cell])).durations(column, "time", BLANKS).item()

    table, headings = _with_substitutes(table, layout.needs)
    columns = [NeedColumn(table, column, heading, roster, time, request) for column, heading in headings.items()]
    by_step = defaultdict[int, list[TableOption]](list)
    for option in options:
        by_step[option.operation].append(option)
    columns = [_filled(column, list(by_step.values()), request) for column in columns]
    needs = [_of_option(columns, option, roster) for option in options]
    if roster.skills and not any(column.names_skills for column in columns):
        _add_by_skill(needs, options, columns, machines, roster, table.sheet.place, request)
    needs = [without_overlaps(n, roster.counts, table.at(o.row)) for n, o in zip(needs, options, strict=True)]
    request.tools |= _tools_among(needs, roster)
    for operation in _by_operation(options, needs).values():
        _store(operation)
    if "fixed_resources" in layout.roles:
        _add_fixed(
            NeedColumn(table, layout.roles["fixed_resources"], NeedHeading("resource"), roster, time, request), options
        )
    _tell(table, layout, columns, options, machines, request)
    is_needed = any(needs) or request.written_by_jfjsp
    for listing in listings:
        _tell_of_sheet(listing, machines, request, is_needed=is_needed and listing in bearing)
    if is_needed and roster.counts:
        document["resources"] = roster.entries()
        roster.tell_of_skills(skills, request)
    else:
        request.named_shifts.clear()


def _tools_among(needs: list[list[Need]], roster: Roster) -> set[str]:
    """Find the resources that a column of tools names, and that no sheet and no other column shows to be people."""
    named = {(name, need.heading.noun) for of_option in needs for need in of_option for name in need.names}
    people = {name for name, noun in (*named, *roster.nouns.items()) if noun in PEOPLE}
    return {name for name, noun in named if noun in TOOLS} - people


def _may_be_needed(listing: Listing, skills: set[str]) -> bool:
    """Check whether a sheet counts people or gives them skills, as a mere list of names doesn't."""
    is_matrix = len(list(listing.marked())) > 1 or not skills.isdisjoint(map(label_key, listing.table.headings))
    return listing.noun not in TOOLS and (bool(listing.roles.keys() & {"count", "skills"}) or is_matrix)


def _with_substitutes(table: Table, headings: Mapping[int, NeedHeading]) -> tuple[Table, dict[int, NeedHeading]]:
    """Join a column such as "Alternative operator" to the column that it gives a choice for."""
    kept = dict(headings)
    for column, heading in headings.items():
        firsts = [c for c, other in headings.items() if other.noun == heading.noun and not other.is_substitute]
        if heading.is_substitute and firsts:
            pairs = zip(table.columns[firsts[0]], table.columns[column], strict=True)
            joined = (" or ".join(c for c in pair if plain(c) not in NOBODY) or pair[0] for pair in pairs)
            table = table.with_column(firsts[0], joined)
            del kept[column]
    return table, kept


def _filled(column: NeedColumn, steps: list[list[TableOption]], request: Request) -> NeedColumn:
    """Settle whether a need that only the first row of a step has holds for its other rows."""
    table, cells = column.table, list(column.table.columns[column.column])
    rows = [sorted({option.row for option in step}) for step in steps]
    gaps = [
        step_rows
        for step_rows in rows
        if plain(cells[step_rows[0]]) not in NOBODY and not all(cells[row] for row in step_rows)
    ]
    if request.empty_need == "same":
        for step_rows in gaps:
            for row in step_rows:
                cells[row] = cells[row] or cells[step_rows[0]]
        column.table = table.with_column(column.column, cells)
    # A need in any later row shows that each row speaks for itself.
    is_by_row = any(
        cells[row] and table.numbers[row] != table.numbers[step_rows[0]] for step_rows in rows for row in step_rows
    )
    if gaps and not (request.empty_need or request.written_by_jfjsp or is_by_row):
        raise InputError(
            f"{table.at(gaps[0][-1], column.column)}: the cell is empty, so this machine may need the same as the "
            "step's first row, or nothing; choose with --empty-need same or --empty-need none"
        )
    return column


def _of_option(columns: list[NeedColumn], option: TableOption, roster: Roster) -> list[Need]:
    """List what the columns say that an option needs."""
    needs = list[Need]()
    for column in sorted(columns, key=lambda column: column.counts):
        heading, row = column.heading, option.row
        people = [n for n in needs if n.heading.noun in PEOPLE and n.heading.for_setup == heading.for_setup]
        if column.counts and people and heading.noun in PEOPLE and not column.is_pool:
            needs += people[-1:] * (column.count(row) - len(people))  # as "Crew size" beside "Skill"
        elif len({column.table.columns[column.column][other] for other, _ in option.choices}) > 1:
            needs.append(Need(_choice(column, option), heading))
        else:
            needs += [Need(entry, heading) for entry in column.entries(row)]
    return [need for need in needs if not _is_met(need, needs, roster)]


def _choice(column: NeedColumn, option: TableOption) -> Entry:
    """Join the rows of an option, which each name somebody else, into one entry."""
    times = dict[str, float]()
    for row, time in option.choices:
        entries = column.entries(row)
        if len(entries) != 1 or isinstance(entries[0], dict):
            raise InputError(
                f"{column.table.at(row, column.column)}: another row has the same job, operation and machine, so each "
                "must name one choice; for a second visit, add --repeated-rows visits"
            )
        for name in names_in(entries[0]):
            if times.setdefault(name, time) != time:
                raise InputError(f"{column.table.at(row, column.column)}: {show(name)} has another time in a row above")
    return times if len(set(times.values())) > 1 else list(times)


def _is_met(need: Need, needs: list[Need], roster: Roster) -> bool:
    """Check whether another column names the very person who has this skill, or who sets up and then stays."""
    names = set(names_in(need.entry))
    for other in needs if need.heading.noun in PEOPLE else ():
        others = set(names_in(other.entry))
        does_work = other.heading.noun == "operator" or (other.heading.noun == "skill" and need.heading.for_setup)
        if does_work and not other.heading.for_setup and others <= names:
            is_one = len(others) == 1 == roster.counts[min(others)]
            is_skill = need.heading.noun == "skill" and other.heading.noun == "operator"
            if is_skill or (need.heading.for_setup and (is_one or others < names)):
                return True
    return False


def _add_by_skill(
    needs: list[list[Need]],
    options: list[TableOption],
    columns: list[NeedColumn],
    machines: list[str],
    roster: Roster,
    place: str,
    request: Request,
) -> None:
    """Let each option need one of those whose skills name its machine, or else its operation."""
    skilled = {name for names in roster.skills.values() for name in names}
    nouns = {roster.nouns[name] for name in skilled} - set(TOOLS)  # a tool's machine may be just where it is kept
    unattended = dict[str, None]()
    for of_option, option in zip(needs, options, strict=True):
        machine, name = machines[option.entry["machine"]], option.step.get("name", "")
        skill = next((s for s in (machine, "" if name.isdecimal() else name) if label_key(s) in roster.skills), None)
        if skill is None:
            unattended |= {} if of_option else {machine: None}
            continue
        if not (able := roster.skills[label_key(skill)]):
            raise InputError(f"{place}: an operation needs {show(skill)}, but the skills mark nobody who can work it")
        for noun in sorted(nouns):
            names = [name for name in able if roster.nouns[name] == noun]
            cells = (c.table.columns[c.column][option.row] for c in columns if c.heading.noun == noun)
            is_settled = any(cell and plain(cell) not in ANYBODY for cell in cells)
            if names and not is_settled:
                of_option[:] = [need for need in of_option if need.heading.noun != noun or noun == "resource"]
                if not any(set(names) & set(names_in(need.entry)) for need in of_option):
                    of_option.append(Need(names[0] if len(names) == 1 else names, NeedHeading(noun)))
                    request.notes.append(f"{place}: each operation needs one of those who have the skill for it")
    if unattended and any(needs):
        listed = ", ".join(map(show, list(unattended)[:5])) + (", ..." if len(unattended) > 5 else "")
        request.notes.append(f"{place}: no skill names {listed}, so nobody is needed there")


def _by_operation(
    options: list[TableOption], needs: list[list[Need]]
) -> dict[int, list[tuple[TableOption, list[Need]]]]:
    operations = defaultdict(list)
    for option, of_option in zip(options, needs, strict=True):
        operations[option.operation].append((option, of_option))
    return operations


def _store(options: list[tuple[TableOption, list[Need]]]) -> None:
    """Write the needs of one operation's options. Those that all options have belong to the operation."""

    def may_be_shared(need: Need) -> bool:
        return not need.heading.for_setup and "option" not in need.heading.words

    shared = list[Need]()
    for need in filter(may_be_shared, options[0][1]):
        if all(of_option.count(need) > shared.count(need) for _, of_option in options):
            shared.append(need)
    if shared:
        options[0][0].step["needs"] = [need.entry for need in shared]
    for option, of_option in options:
        rest = list(of_option)
        for need in shared:
            rest.remove(need)
        for need in rest:
            option.entry.setdefault("setup_needs" if need.heading.for_setup else "needs", []).append(need.entry)


def _add_fixed(column: NeedColumn, options: list[TableOption]) -> None:
    for option in (option for option in options if column.entries(option.row)):
        if option.step.get("fixed", {}).get("machine") != option.entry["machine"]:
            raise InputError(f"{column.table.at(option.row, column.column)}: this row has no fixed start")
        option.step["fixed"]["resources"] = column.entries(option.row)


def _tell(
    table: Table,
    layout: Layout,
    columns: list[NeedColumn],
    options: list[TableOption],
    machines: list[str],
    request: Request,
) -> None:
    """Note what each column was taken for. Refuse setters without setups, and a machine among the needs."""
    if request.written_by_jfjsp and not any(column.new for column in columns):
        return
    place, keys = table.sheet.place, set(map(label_key, machines))
    has_setups = layout.roles.keys() & {"setup", "included_setup"}
    if not has_setups and any("setup_needs" in o.entry for o in options):
        held = [
            f", --columns needs={letters(c.column)} to hold them throughout," for c in columns if c.heading.for_setup
        ]
        raise InputError(
            f"{place}: setters are held only during an operation's setup, but no column has setup times; add "
            f"--columns setup=COLUMN{''.join(held[:1])} or plan without them by --columns setup_needs="
        )
    for column in columns:
        called, ignore = table.called(column.column), f"--columns ignore={letters(column.column)}"
        for name in (name for name in column.new if label_key(name) in keys):
            raise InputError(
                f"{place}, {called}: {show(name)} is a machine too, and an operation holds only one machine; "
                f"give the resource another name, or plan without the column by {ignore}"
            )
        span = "during its setup" if column.heading.for_setup else "from start to end"
        units = "; each counts as one, unless a sheet 'Resources' says more" if column.new else ""
        request.notes.append(f"{place}: each operation holds what {called} names {span}{units}; else add {ignore}")


def _tell_of_sheet(listing: Listing, machines: list[str], request: Request, *, is_needed: bool) -> None:
    """Explain a sheet of resources. If no operation needs any, one that counts people or has skills is refused."""
    table, sheet, marked = listing.table, listing.table.sheet, list(listing.marked())
    are_machines = listing.noun == "resource" and {*map(label_key, listing.names)} <= {*map(label_key, machines)}
    if is_needed or (are_machines and "count" in listing.roles):
        account(table, "resources", listing.roles, request, dict.fromkeys(marked, "skill"))
    elif not are_machines and _may_be_needed(listing, set()):
        raise InputError(
            f"{sheet.place} seems to hold resources, but nothing says which operations need them; give the operations "
            f"a column 'Needs', or plan without it by --skip-sheet {show(sheet.name)}"
        )
    elif are_machines:
        leave_out(sheet, request)
    else:
        request.notes.append(f"{sheet.place} is not used, since no operation needs what it lists")
        request.explanation.append(f"{sheet.place}: not used")
        record(sheet, "resources", request)
