"""The shifts, breaks and holidays that a replan adds to a shop's own, as entries of the instance's key `added`."""

from collections.abc import Iterator
from datetime import date, timedelta

from ..._errors import notice, show
from ..constraints.shifts import DAYS
from ..instance import InstanceData
from ..parsing.document import from_arguments, to_document
from .hours import Grid
from .matching import Json
from .work import Work

_ALL_WEEK = {"days": list(DAYS), "from": "00:00", "until": "24:00"}


def blank_shop(work: Work) -> InstanceData:
    """Return the shop's machines and resources without their hours, for the tables of further hours to be read into.

    Its one operation has a last machine to itself, so that no hours are too short for it.
    """
    document = work.document
    machines, resources = (
        [{key: entry.get(key) for key in ("name", "capacity", "count") if key in entry} for entry in document[kind]]
        for kind in ("machines", "resources")
    )
    spare = {"shifts": [_ALL_WEEK] if _has_shifts(document) else []}
    fields = {"machines": [*machines, spare], "resources": resources, "jobs": [[{len(machines): 0}]]}
    return from_arguments(fields | {key: document.get(key) for key in ("time_unit", "start")})


def hours_so_far(work: Work, tables: InstanceData | None, grid: Grid, now: int, *, has_progress: bool) -> Json:
    """Return the hours in which work was done until `now`: the old shop's, less the changed one's windows.

    The windows of the added `tables` count too if there is progress. Otherwise the old plan has happened.
    """
    earlier, document, until = work.earlier, work.document, grid.units(now)
    by_number = {number: earlier["machines"][was] for was, number in work.numbers.items()}
    by_name = {entry["name"]: entry for entry in earlier.get("resources", ())}
    hours: Json = document | {key: earlier.get(key) for key in ("shifts", "holidays")}
    given: Json = {"machines": []} if tables is None else to_document(tables)
    breaks = (window for _, owner in _owners(given) for window in _windows_of(owner))
    if not has_progress and any(begin < until < end for begin, end in breaks):
        notice("an added break holds from now on; for work that it has already held up, give the progress")
    for key in "machines", "resources":
        hours[key] = []
        for number, new in enumerate(document[key]):
            old = by_number.get(number, new) if key == "machines" else by_name.get(new["name"], new)
            added = _windows_of(given[key][number]) if given.get(key) else []
            past = [(grid.rounded(begin), min(grid.rounded(end), until)) for begin, end in added if begin < until]
            windows = dict.fromkeys([*_windows_of(old), *_windows_of(new), *(past if has_progress else ())])
            hours[key].append(new | {"shifts": old.get("shifts"), "unavailable": [w for w in windows if w[0] < w[1]]})
    return hours


def _windows_of(owner: Json) -> list[tuple[float, float]]:
    return [(begin, end) for begin, end in owner.get("unavailable", ())]


def add_hours(work: Work, tables: InstanceData | None, grid: Grid, now: int, *, forget: bool) -> None:
    """Give the changed shop the hours that earlier replans have added, and those of the `tables` from `now` on.

    The `tables` are the `blank_shop` with those hours. To `forget` takes the earlier ones out instead.
    """
    document, earlier = work.document, work.earlier.get("added", [])
    listed = earlier + [entry for entry in document.get("added", ()) if entry not in earlier]
    document["added"] = [] if forget else listed
    for entry in listed:
        (_take_out if forget else _put_in)(document, entry)
    if tables is None:
        return
    given = to_document(tables)
    del given["machines"][-1]
    today = tables._clock.date(grid.units(now)).date() if tables.start else date.min
    entries = [*_holidays(given, document, today), *_windows(given, grid, grid.units(now))]
    _tell_of_longer_breaks(work, given, grid.units(now))
    if _has_shifts(document):
        entries += _shifts(given, document, today)
    else:  # to add to hours without end would change nothing
        document["shifts"] = given.get("shifts")
        for (_, owner), (_, stated) in zip(_owners(document), _owners(given), strict=True):
            owner |= {"shifts": stated["shifts"]} if "shifts" in stated else {}
    for entry in (entry for entry in entries if entry not in document["added"]):
        document["added"].append(entry)
        _put_in(document, entry)


def _tell_of_longer_breaks(work: Work, given: Json, now: float) -> None:
    """Give a notice where a table ends a break sooner than an earlier replan did, which would be a correction."""
    for entry in (entry for entry in work.document["added"] if "unavailable" in entry):
        begin, end = entry["unavailable"]
        windows = _windows_of(_owner_of(given, entry) or {})
        if end > now and any(since <= begin < until < end for since, until in windows):
            until = work.old._inspected.say.moment(end * work.old._scale)
            notice(
                f"{show(entry.get('machine', entry.get('resource')))} stays unavailable until {until}, as an earlier "
                "replan has it; to end that sooner, add --forget-added and give all the added hours that still hold"
            )


def _has_shifts(document: Json) -> bool:
    return bool(document.get("shifts")) or any(owner.get("shifts") for _, owner in _owners(document))


def _owners(document: Json) -> Iterator[tuple[Json, Json]]:
    """Yield how an entry names each machine and each resource, and its JSON."""
    for number, machine in enumerate(document["machines"]):
        yield {"machine": machine.get("name", number)}, machine
    for resource in document.get("resources", ()):
        yield {"resource": resource["name"]}, resource


def _owner_of(document: Json, entry: Json) -> Json | None:
    """Return the JSON that an entry adds to, or None if the shop now lacks its owner."""
    named = {key: entry[key] for key in ("machine", "resource") if key in entry}
    return next((owner for name, owner in _owners(document) if name == named), None) if named else document


def _put_in(document: Json, entry: Json) -> None:
    if (owner := _owner_of(document, entry)) is None:
        return
    if "shifts" in entry:
        usual = owner.get("shifts", document.get("shifts"))
        if usual and not _covers(usual, entry["shifts"]):
            owner["shifts"] = [*usual, entry["shifts"]]
        return
    key = "holidays" if "holidays" in entry else "unavailable"
    if entry[key] not in owner.get(key, ()):
        owner[key] = [*owner.get(key, ()), entry[key]]


def _take_out(document: Json, entry: Json) -> None:
    owner = _owner_of(document, entry)
    # A machine or a resource that got shifts of its own began with a copy of the shop's.
    owners = [document, *(some for _, some in _owners(document))] if owner is document else [owner or {}]
    for some in owners:
        for key in entry.keys() & some.keys() & {"shifts", "unavailable", "holidays"}:
            some[key] = [item for item in some[key] if item != entry[key]]


def _covers(shifts: list[Json], shift: Json) -> bool:
    """Check whether some shifts have a further one on all of its days."""
    days = {
        day
        for other in shifts
        if (other["from"], other["until"]) == (shift["from"], shift["until"])
        and other.get("first", "") <= shift.get("first", "")
        and other.get("last", "~") >= shift.get("last", "~")
        for day in other["days"]
    }
    return days >= set(shift["days"])


def _holidays(given: Json, document: Json, today: date) -> Iterator[Json]:
    days = set(given.get("holidays", ())) - set(document.get("holidays", ()))
    return ({"holidays": day} for day in sorted(days) if day >= today.isoformat())


def _windows(given: Json, grid: Grid, now: float) -> Iterator[Json]:
    windows = [(name, begin, end) for name, owner in _owners(given) for begin, end in _windows_of(owner)]
    coming = (window for window in windows if window[2] > now)
    return (name | {"unavailable": [grid.rounded(max(begin, now)), grid.rounded(end)]} for name, begin, end in coming)


def _shifts(given: Json, document: Json, today: date) -> list[Json]:
    """List the shifts that are new. Those for all also go to a machine with shifts of its own, unless it is named."""

    def new(shifts: list[Json], usual: list[Json] | None) -> list[Json]:
        coming = filter(None, (_from_day(shift, today) for shift in shifts))
        return [shift for shift in coming if usual and not _covers(usual, shift)]

    for_all = new(given.get("shifts", []), document.get("shifts") or [_ALL_WEEK | {"last": ""}])
    entries: list[Json] = [{"shifts": shift} for shift in for_all if document.get("shifts")]
    for (name, owner), (_, stated) in zip(_owners(document), _owners(given), strict=True):
        shifts = [_ALL_WEEK] if stated.get("shifts") == [] else stated.get("shifts")
        if shifts is None:
            shifts = for_all if "machine" in name and "shifts" in owner else []
        entries += [name | {"shifts": shift} for shift in new(shifts, owner.get("shifts", document.get("shifts")))]
    return entries


def _from_day(shift: Json, today: date) -> Json | None:
    """Return a shift as far as it reaches into `today` or later, or None if it doesn't."""
    first = today - timedelta(days=shift["until"] <= shift["from"])
    first = max(first, date.fromisoformat(shift.get("first", first.isoformat())))
    week = (first + timedelta(days) for days in range(7))
    if any(DAYS[day.weekday()] in shift["days"] and day.isoformat() <= shift.get("last", "~") for day in week):
        return shift | {"first": first.isoformat()}
    return None
