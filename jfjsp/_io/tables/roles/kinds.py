"""The kinds of tables, and the roles that their columns can have."""

from ..operations.layout import HEADING_ROLES

_OF_JOBS = "release", "due", "deadline", "weight", "predecessor", "successor", "status"
KINDS: dict[str, tuple[str, ...]] = {
    "operations": (*HEADING_ROLES, "part", "machines", "route", "needs", "setup_needs"),
    "orders": ("job", "part", "order", "quantity", "completed", "transfer", *_OF_JOBS),
    "machines": ("machine", "group", "capacity", "status", "efficiency", "idle_power"),
    "resources": ("name", "code", "count", "capacity", "skills", "skill", "group", "shift", "days", "from", "to"),
    "breaks": ("machine", "resource", "from", "to", "time", "date"),
    "setups": ("machine", "from", "to", "time", "times"),
    "shifts": ("machine", "resource", "days", "from", "to", "date", "first", "last", "name", "hours", "status"),
    "holidays": ("date", "last", "from", "to"),
    "transport": ("from", "to", "time", "times"),
}
UNUSED = "ignore", "note"
"""The roles of what isn't read. The user set the first aside. The second is refused as soon as it bears on the plan."""
SEVERAL = "machines", "needs", "setup_needs", "times", "skill", *UNUSED
"""The roles that any number of columns may have."""
WITHOUT_COLUMNS = "routes", "times", "about", "names", "past", "added", *UNUSED
"""What else a sheet may hold."""
