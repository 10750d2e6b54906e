"""The unit of an instance's times, and the calendar date of time 0."""

from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from .._errors import InputError, show, unknown

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "week": 604_800}
_SPELLINGS = {
    "s": "sec secs second seconds sekunden secondes segundos 秒",
    "min": "mins minute minutes minuten minutos minuti 分 分钟 мин",
    "h": "hr hrs hour hours stunde stunden heure heures hora horas ore 小时 ч",
    "d": "day days tage jours dias giorni 天",
    "week": "weeks wk wochen",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


class Clock(NamedTuple):
    """The unit of an instance's times and the date of time 0, either of which may be unknown."""

    unit: str | None = None
    start: datetime | None = None

    def date(self, time: float) -> datetime:
        """Return the calendar date of a time, to the second. The clock must have a start."""
        assert self.start is not None and self.unit is not None
        try:
            return self.start + timedelta(seconds=round(time * SECONDS[self.unit]))
        except OverflowError:
            raise InputError(f"{time:,.0f} {self.unit} after the start is past the year 9999; check the unit") from None

    def label(self, name: str, power: int = 1) -> str:
        """Return a heading such as "makespan (h)", for values that have this `power` of time in their unit."""
        return f"{name} ({self.unit}{'²' if power == 2 else ''})" if self.unit and power else name

    def fields(self) -> dict[str, str]:
        """Return the unit and the start, as the instance JSON has them."""
        both = {"time_unit": self.unit, "start": self.start and self.start.isoformat()}
        return {key: value for key, value in both.items() if value}


def unit_named(word: Any) -> str | None:
    """Return the key of `SECONDS` that a word such as "hours" stands for. None stays None."""
    if word is not None and not (isinstance(word, str) and word.strip().lower() in UNITS):
        raise unknown("time unit", word, ("seconds", "minutes", "hours", "days", "weeks"))
    return None if word is None else UNITS[word.strip().lower()]


def moment(value: Any) -> datetime | None:
    """Convert a date, or its ISO text, to a `datetime`. None stays None."""
    if value is None:
        return None
    try:
        return datetime.fromisoformat(str(value).strip() if isinstance(value, date | str) else "")
    except ValueError:
        raise InputError(f"start must be a date such as 2027-01-04 or '2027-01-04 06:00', not {show(value)}") from None


def clock(time_unit: Any, start: Any) -> Clock:
    """Make a clock from the user's `time_unit` and `start`, and check both."""
    if start is not None and time_unit is None:
        raise InputError("a start needs the unit of the times too: add --time-unit (time_unit in Python and JSON)")
    return Clock(unit_named(time_unit), moment(start))
