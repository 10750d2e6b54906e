"""Users' names on a plot: never as mathematics or TeX, and in a font that has their letters if one is installed."""

from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes

from ..._model.instance import InstanceData
from ..._runtime.terminal import printable
from ..rows import Rows

_WIDE_FONTS = "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "WenQuanYi Zen Hei"
_MOST_TICKS = 60


def as_text() -> dict[str, Any]:
    """Return Matplotlib's properties for any text that holds a user's name."""
    return {"parse_math": False, "usetex": False, "fontfamily": [*mpl.rcParams["font.family"], *_fallbacks()]}


@cache
def _fallbacks() -> list[str]:
    installed = set(font_manager.get_font_names())
    return [name for name in _WIDE_FONTS if name in installed]


def short(name: str, most: int = 28) -> str:
    name = printable(name)
    return name if len(name) <= most else name[: most - 1] + "…"


def label_rows(ax: Axes, instance: InstanceData, edges: np.ndarray) -> None:
    """Name the machines and the resources, whose rows have these `edges`. Of very many, only some are named."""
    rows, count = Rows(instance), len(edges) - 1
    named = range(0, count, -(-count // _MOST_TICKS))
    names = [short(rows.names[row]) + rows.notes[row] for row in named]
    ax.set_yticks((edges[:-1] + edges[1:])[named] / 2, names, fontsize=9 if count < 30 else 7, **as_text())
    ax.set(ylabel="machine or resource" if instance.resource_count else "machine", ylim=(edges[-1] + 0.1, -0.6))
    if instance.resource_count:
        ax.axhline(edges[instance.machine_count], color="#555555", linewidth=0.8)


def legend(ax: Axes, handles: list[Any]) -> None:
    """Put a legend above the right end of the axes, where it hides nothing."""
    if handles:
        box = ax.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=10, frameon=False, fontsize=8)
        box.borderaxespad = 0


def title(ax: Axes, instance: InstanceData) -> None:
    ax.set_title(short(instance.name), loc="left", **as_text())
