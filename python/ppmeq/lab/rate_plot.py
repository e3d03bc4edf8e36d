"""The picture of a channel's information rates."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._core.checks import Array
from .capacity import report_title, report_unit

# The curves that may be drawn: a label, a colour and a line.
_STYLES = {
    "capacity": ("capacity (water-filling)", "#0072b2", "--"),
    "iid": ("i.i.d. rate", "#0072b2", "-"),
    "coded_capacity": ("capacity with the code", "#d55e00", "--"),
    "coded_iid": ("i.i.d. rate with the code", "#d55e00", "-"),
    "no_isi": ("no ISI, at the same channel gain", "#555555", ":"),
}


def plot_report(
    report: Mapping[str, Any], name: str = "channel", file_format: str = "png"
) -> bytes:
    """The picture of a `capacity.rate_report` of rising SNRs, as "png", "svg" or "pdf"."""
    curves = {key: np.array([row[key] for row in report["points"]]) for key in report["points"][0]}
    found = report["code"]["crossovers"] if report["code"] else ()
    crossovers = {point["snr_db"]: point["rate"] for point in found}
    title, unit = report_title(report, name), report_unit(report)
    return draw_rates(title, unit, curves["snr_db"], curves, crossovers, file_format)


def draw_rates(
    title: str,
    unit: str,
    snr_db: Array,
    curves: Mapping[str, Array],
    crossovers: Mapping[float, float],
    file_format: str,
) -> bytes:
    """Rates against SNR, above their ratios to the i.i.d. rate, where a gain at low SNR shows.

    `crossovers` gives the rate at each SNR at which the two i.i.d. rates cross.
    """
    figure = Figure(figsize=(9, 8), layout="constrained")
    rates = figure.add_subplot(3, 1, (1, 2))
    ratios = figure.add_subplot(3, 1, 3, sharex=rates)
    for name, (label, colour, line) in _STYLES.items():
        if name in curves:
            rates.plot(snr_db, curves[name], line, color=colour, label=label)
            ratios.plot(snr_db, curves[name] / curves["iid"], line, color=colour)
    for level, rate in crossovers.items():
        if snr_db[0] <= level <= snr_db[-1]:
            rates.plot(level, rate, "ko", mfc="none", label=f"crossover at {level:.2f} dB")
            ratios.plot(level, 1, "ko", mfc="none")
    rates.set_title(title.replace("$", r"\$"), wrap=True)
    rates.set(xlim=(snr_db[0], snr_db[-1]), ylabel=unit)
    rates.set_ylim(bottom=0)
    rates.legend(loc="upper left")
    ratios.set(xlabel="SNR (dB): transmitted power over noise variance")
    ratios.set(ylabel="ratio to the i.i.d. rate")
    for axes in (rates, ratios):
        axes.grid(color="#dddddd")
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format, dpi=110)
    return picture.getvalue()
