"""The settings that `auto` gets on a GPU, run on this CPU for the generations that the model fits into a minute.

Both traversals give the same integers, so this finds what a GPU would. A replay takes one core about eight minutes.
"""

import jfjsp
from benchmarks.gpu.algorithms import gpu_settings
from benchmarks.measuring import instance
from benchmarks.quality.records import best_known, keep_if_record
from benchmarks.studies import Row, Table, checked, row_by_row

_HEADINGS = "Shop", "Generations", "Makespan"


def _replay(name: str) -> list[object]:
    shop = instance(name)
    settings = gpu_settings("memetic", shop, ("makespan",))
    result = checked(shop, jfjsp.solve(shop, "makespan", generations=settings["horizon"], **settings))
    assert result.settings["algorithm"] == "memetic"
    return [name, result.generations, keep_if_record(name, result)["makespan"]]


def _tables(rows: list[Row]) -> dict[str, Table]:
    """Add the best known makespan, as the catalogue has it today."""
    return {"": [[*_HEADINGS, "Best known"], *([*row["cells"], best_known(row["instance"])] for row in rows)]}


STUDIES = {"gpu_replay": row_by_row(_HEADINGS, _replay, ["mk10", "dpp18a"])._replace(tables=_tables)}
