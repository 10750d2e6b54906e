"""Users' names on a plot: never as mathematics or TeX, and in a font that has their letters if one is installed."""

from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes

from ..._model.instance import InstanceData
from ..._runtime.terminal import printable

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


def label_machines(ax: Axes, instance: InstanceData) -> None:
    """Name the machines on the vertical axis, from the top down. If there are very many, only some are named."""
    count = instance.machine_count
    rows, names = range(0, count, -(-count // _MOST_TICKS)), instance._labels("machines")
    ax.set_yticks(rows, [short(names[row]) for row in rows], fontsize=9 if count < 30 else 7, **as_text())
    ax.set(ylabel="machine", ylim=(count - 0.4, -0.6))


def legend(ax: Axes, handles: list[Any]) -> None:
    """Put a legend above the right end of the axes, where it hides nothing."""
    if handles:
        box = ax.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=8, frameon=False, fontsize=8)
        box.borderaxespad = 0


def title(ax: Axes, instance: InstanceData) -> None:
    ax.set_title(short(instance.name), loc="left", **as_text())
