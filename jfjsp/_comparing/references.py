"""Each instance's reference front, and the scale that it sets."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import indicators
from .._errors import InputError, one_of, show
from .._io.json.results import read_result
from .._runtime import limits
from .._runtime.files import PathLike, ending, read_bytes, to_text
from . import proved
from .runs import Study, columns_of, points_of

KINDS = "auto", "joint", "proved"


class Reference(NamedTuple):
    """A reference front. Scaling makes its least values 0 and its greatest 1."""

    kind: str
    """Where the front comes from: "joint", "proved" or "given"."""
    front: np.ndarray
    """The distinct non-dominated points, [R, K]."""

    @property
    def ideal(self) -> np.ndarray:
        return self.front.min(axis=0)

    @property
    def flat(self) -> np.ndarray:
        """Whether each objective has no range on the front, rounding errors aside, [K]."""
        return np.ptp(self.front, axis=0) <= 1e-12 * np.abs(self.ideal)

    @property
    def unit(self) -> np.ndarray:
        """Each objective's range, [K]. Without a range its size serves, or 1, so that no poor run sets the scale."""
        return np.where(self.flat, np.where(self.ideal != 0, np.abs(self.ideal), 1), np.ptp(self.front, axis=0))

    def scaled(self, points: np.ndarray) -> np.ndarray:
        return (points - self.ideal) / self.unit


def references_of(study: Study, chosen: Any, measure: str) -> dict[str, Reference]:
    """Find the reference of each instance, given one choice for all of them or a dict of choices."""
    if isinstance(chosen, Mapping):
        choices = {one_of("instance in `reference`", str(name), study.runs): value for name, value in chosen.items()}
    elif chosen is None or (isinstance(chosen, str) and chosen in KINDS) or len(study.runs) == 1:
        choices = dict.fromkeys(study.runs, chosen)
    else:
        raise InputError(
            f"with several instances, the reference is one of {', '.join(KINDS)}, or a front for each instance by "
            f"its name, not {show(chosen)}"
        )
    return {instance: _reference(study, instance, choices.get(instance), measure) for instance in study.runs}


def _reference(study: Study, instance: str, choice: Any, measure: str) -> Reference:
    if choice is None or (isinstance(choice, str) and choice == "auto"):
        # The proved fronts are so narrow that on their scale all runs of a modest budget have a hypervolume of 0.
        choice = "joint" if measure == "hypervolume" else "auto"
    if not (isinstance(choice, str) and choice in KINDS):
        return Reference("given", indicators.joint_front(_given(study, instance, choice)))
    # Bare fronts bring no shop to recognise, so their instance's name counts only if a proved front is asked for.
    shop = study.instances.get(instance)
    name = proved.name_of(shop) if shop is not None else instance.lower() if choice == "proved" else None
    if choice != "joint" and (front := proved.proved_front(name, study.objectives)) is not None:
        return Reference("proved", front)
    if choice == "proved":
        known = proved.document()
        if name in known["fronts"]:
            raise InputError(
                f"instance {instance!r}: its front is proved for {', '.join(known['objectives'])}, not for "
                f"{', '.join(study.objectives)}; `objectives` names the columns of bare fronts"
            )
        raise InputError(
            f"instance {instance!r}: no whole front is proved for this shop, only for unchanged copies of "
            f"{', '.join(known['fronts'])}"
        )
    return Reference("joint", indicators.joint_front(*(run.front for run in study.runs_on(instance))))


def _given(study: Study, instance: str, given: Any) -> np.ndarray:
    place = f"the reference of instance {instance!r}"
    if isinstance(given, str | os.PathLike):
        if not os.path.exists(given):
            raise InputError(f"{place}: {os.fspath(given)!r} is neither a file nor one of {', '.join(KINDS)}")
        place = f"{place}, {given}"
        given = read_result(given) if ending(given) == ".json" else _read_points(given, study.objectives)
    shop = getattr(given, "instance", None)
    if shop is not None and study.instances.get(instance, shop) != shop:
        raise InputError(f"{place}: this result is of another shop than the runs")
    return points_of(given, study.objectives, place)


def _read_points(path: PathLike, objectives: list[str]) -> np.ndarray:
    """Read a text file with a point on each line, [R, K]. Its first line may name the objectives."""
    text = to_text(read_bytes(path, limits.RESULT_BYTES), path)
    names: list[str] = []
    rows: list[list[float]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not (content := line.partition("#")[0].strip()):
            continue
        # Where semicolons or tabs divide the cells, a comma may be a decimal mark, and must not divide them too.
        divider = next((mark for mark in ";\t," if mark in content and not re.search(r"\d +\d", content)), None)
        cells = [cell.strip(' "') for cell in content.split(divider)]
        try:
            rows.append([float(cell) for cell in cells])
        except ValueError:
            if rows or names or not set(cells) & set(objectives):
                raise InputError(
                    f"{path}, line {number}: expected a number for each of {', '.join(objectives)}, not {show(content)}"
                ) from None
            names = cells
        if len(cells) != (width := len(names or rows[0])):
            raise InputError(f"{path}, line {number}: expected {width} numbers, not {len(cells)}")
    if not rows:
        raise InputError(f"{path}: the file has no point")
    return np.array(rows)[:, columns_of(names, objectives, str(path))] if names else np.array(rows)
