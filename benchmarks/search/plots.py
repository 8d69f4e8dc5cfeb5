"""Small line plots of experiments against the number of nodes."""

from collections.abc import Sequence
from pathlib import Path

Panels = dict[str, dict[str, list[float]]]
"""By panel and line, one value for each size."""

_MARKERS = "osD^v"


def draw_panels(path: Path, panels: Panels, sizes: Sequence[int]) -> None:
    # An optional dependency, needed only when plots are asked for.
    from matplotlib.figure import Figure

    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(8, 1.2 + 2.1 * rows), layout="constrained")
    for number, (title, lines) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, columns, number, title=title)
        for marker, (label, values) in zip(_MARKERS, lines.items(), strict=False):
            axes.plot(sizes, values, marker=marker, markersize=4, label=label)
        axes.set_ylim(bottom=0)
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("nodes")
    figure.supylabel("experiments")
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
