"""How a sweep's methods spread on one instance: box plots, and convergence between the quartiles."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from .._report.drawing import lettering

if TYPE_CHECKING:
    from .comparison import Comparison


def draw(comparison: "Comparison", instance: str) -> Figure:
    """Draw a box for each method, and its convergence in each objective as a band of the box's colour."""
    methods = comparison.figures[instance]
    count = len(comparison.objectives)
    figure = Figure((4.5 + 3 * count, max(2.8, 0.9 + 0.28 * len(methods))), layout="constrained")
    boxes, *bands = figure.subplots(1, 1 + count)
    samples = [list(by_measure[comparison.headline].values()) for by_measure in methods.values()]
    drawn = boxes.boxplot(
        samples, orientation="horizontal", patch_artist=True, widths=0.6, medianprops={"color": "black"}
    )
    boxes.set_yticks(range(1, len(methods) + 1), [lettering.short(name, 44) for name in methods], **lettering.as_text())
    boxes.invert_yaxis()
    boxes.set_xlabel(comparison.headline, **lettering.as_text())
    for number, (method, box, label) in enumerate(zip(methods, drawn["boxes"], boxes.get_yticklabels(), strict=True)):
        colour, style = f"C{number % 10}", ("-", "--", ":")[number // 10 % 3]
        box.set(facecolor=colour, linestyle=style)
        label.set_color(colour)
        axis, places, quartiles = comparison.bands(instance, method)
        for ax, name, (low, median, high) in zip(
            bands, comparison.objectives, quartiles.transpose(2, 0, 1), strict=True
        ):
            ax.fill_between(places, low, high, color=colour, alpha=0.2, linewidth=0)
            ax.plot(places, median, color=colour, linestyle=style)
            ax.set_xlabel(axis)
            ax.set_ylabel(f"best {name}", **lettering.as_text())
    return figure
