"""The picture of an error-rate run."""

import io
import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from .coded_links import Prediction
from .error_rates import BaseStudy
from .report import CONFIDENCE, FrameRecord, Record, label

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d")
_MARKERS = "osD^PX<>"


def draw(
    title: str,
    rows: Sequence[Record | FrameRecord],
    curves: Mapping[str, Callable[[float], float]],
    file_format: str,
    study: BaseStudy | None = None,
) -> bytes:
    """Bit or frame error rates with their limits, and `curves` of theory, which take Eb/N0 in dB.

    A receiver's own theory and bounds are drawn in its colour. `study` is as for `label`.
    """
    figure = Figure(figsize=(9, 7), layout="constrained")
    axes = figure.add_subplot(yscale="log")
    styles = zip(itertools.cycle(_COLOURS), itertools.cycle(_MARKERS), strict=False)
    handles = []
    bit_rows = [row for row in rows if isinstance(row, Record)]
    for name, group in itertools.groupby(rows, lambda row: row.receiver):
        colour, marker = next(styles)
        own = list(group)
        x, rate, low, high = np.array([(row.ebn0_db, *_rate(row)) for row in own]).T
        seen = rate > 0
        line = "-" if own[0].true_channel else "--"
        text = label(name, study)
        handles += axes.plot(
            x[seen], rate[seen], line, color=colour, marker=marker, markersize=5, label=text
        )
        theory = np.array([[getattr(r, f, None) for f in Prediction._fields] for r in own], float)
        axes.plot(x, np.maximum(theory[:, 0], 1e-300), ":", color=colour, linewidth=1)
        axes.plot(x, np.maximum(theory[:, 1:], 1e-300), "-.", color=colour, linewidth=0.8)
        axes.vlines(x[seen], low[seen], high[seen], color=colour, alpha=0.6)
        axes.plot(x[~seen], high[~seen], "v", color=colour, markerfacecolor="none")
    if not all(_rate(row)[0] for row in rows):
        handles += axes.plot([], "v", color="grey", mfc="none", label="no errors: the upper limit")
    if any(row.theory_ber is not None for row in bit_rows):
        handles += axes.plot([], ":", color="grey", label="theory: no error propagation")
    if any(row.lower_bound_ber is not None for row in bit_rows):
        handles += axes.plot([], "-.", color="grey", label="theory: the lower and union bounds")

    levels = [row.ebn0_db for row in rows]
    grid = np.linspace(min(levels) - 0.5, max(levels) + 0.5, 200)
    for (name, curve), line in zip(curves.items(), itertools.cycle((":", "-."))):
        rates = [max(curve(float(ebn0)), 1e-300) for ebn0 in grid]
        handles += axes.plot(grid, rates, line, color="black", linewidth=1.2, label=name)

    floor = min(rate or high for rate, _, high in map(_rate, rows))
    energy, unit = (bit_rows[0].energy, "bit") if bit_rows else ("received", "frame")
    axes.set(
        xlim=(grid[0], grid[-1]),
        ylim=(floor / 5, 1 if bit_rows else 1.2),
        xlabel=f"{energy} Eb/N0 (dB)",
    )
    axes.set_ylabel(f"{unit} error rate, with {CONFIDENCE:.0%} limits")
    axes.set_title(title.replace("$", r"\$"), wrap=True)
    axes.grid(which="major", color="#dddddd")
    axes.set_axisbelow(True)
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.1),
        ncols=2,
        frameon=False,
        fontsize=8,
    )
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format, dpi=110)
    return picture.getvalue()


def _rate(row: Record | FrameRecord) -> tuple[float, float, float]:
    if isinstance(row, FrameRecord):
        return row.fer, row.fer_low, row.fer_high
    return row.ber, row.ber_low, row.ber_high
