"""Draws the picture in docs/series.md: what each pass saw of the sample, and what is made of it."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from floodtree.core.api import make_sample, make_sample_series, series

from .. import ROOT

_SHOWN = (0, 1, 3, 4, 6, 7)


def main() -> None:
    sample = make_sample(300)
    seen = make_sample_series(sample)
    result, rows = series(sample.dem, seen.masks, seen.dates), slice(45, 255)
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    panels = figure.subplots(3, len(_SHOWN), subplot_kw={"xticks": [], "yticks": []})
    colours = ListedColormap(["#e3dcc0", "#1f78d1", "#ffffff"])
    kinds = {"Seen": np.nan_to_num(seen.masks, nan=2), "Mapped": result.flood, "Truth": seen.floods}
    for line, (name, grids) in zip(panels, kinds.items()):
        line[0].set_ylabel(name)
        for panel, top, date in zip(line, panels[0], _SHOWN):
            panel.imshow(grids[date, rows], colours, vmin=0, vmax=2, interpolation="nearest")
            top.set_title(seen.dates[date], size=10)
    figure.savefig(ROOT / "docs" / "images" / "series.png", dpi=90)


if __name__ == "__main__":
    main()
