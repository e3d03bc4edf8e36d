"""What `ppmeq capacity` does: a channel's information rates, with and without a code."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import design
from .._core.checks import MAX_SPS, Array, whole_number
from .._core.terminal import counted
from ..design.analysis.spectra import Matrices, channel_matrices
from .designs import code_sizes


def chip_matrices(channel: ArrayLike, sps: int = 1) -> Array:
    """One matrix per chip, as `design.information_rates` and `rate_increasing_code` take them.

    A chip's `sps` samples are to the receiver what so many antennas would be.
    """
    taps = np.asarray(channel)
    if whole_number("sps", sps, 1, MAX_SPS if taps.ndim == 1 else 1) > 1:
        taps = np.pad(taps, (0, -len(taps) % sps)).reshape(-1, sps, 1)
    return channel_matrices(taps)


def rate_report(
    channel: ArrayLike,
    snr_db: ArrayLike,
    code: Matrices | None = None,
    *,
    sps: int = 1,
    keep_gain: bool = False,
    complex_samples: bool = False,
) -> dict[str, Any]:
    """What `ppmeq capacity --json` prints; `rate_plot.plot_report` draws it.

    Its "points" hold the rates at each SNR, and its "code" the gain at low SNR and the crossovers.
    The arguments are those of `design.information_rates`, but the channel has `sps` samples per
    chip, and is scaled to unit energy per receive antenna unless `keep_gain` is set.
    """
    taps, levels = chip_matrices(channel, sps), np.ravel(snr_db)
    _, rows, transmit = taps.shape
    receive, energy = rows // sps, float(np.sum(np.abs(taps) ** 2))
    taps = taps if keep_gain else taps * math.sqrt(receive / energy)
    code = None if code is None else design.PolynomialMatrix.of(code)
    is_complex = complex_samples or np.iscomplexobj(taps)
    is_complex |= code is not None and np.iscomplexobj(code.coefficients)

    def rates(taps: Array, at: ArrayLike, code: Matrices | None = None) -> design.InformationRates:
        return design.information_rates(taps, at, code, complex_samples=is_complex)

    flat = np.eye(rows, transmit) * np.linalg.norm(taps.ravel()) / min(rows, transmit) ** 0.5
    plain, of_code = rates(taps, levels), None
    curves = {"snr_db": levels, "no_isi": rates(flat, levels).iid}
    curves |= {"iid": plain.iid, "capacity": plain.capacity}
    if code is not None:
        coded, crossings = rates(taps, levels, code), design.rate_crossovers_db(taps, code)
        curves |= {"coded_iid": coded.iid, "coded_capacity": coded.capacity}
        curves["symbol_power_capacity"] = coded.symbol_power_capacity
        of_code = {
            **code_sizes(code),
            "low_snr_gain": design.low_snr_rate_gain(taps, code),
            "crossovers": _rows({"snr_db": crossings, "rate": rates(taps, crossings).iid}),
        }
    return {
        "num_taps": 1 if np.ndim(channel) == 2 else np.shape(channel)[0],
        "sps": sps,
        "transmit_antennas": transmit,
        "receive_antennas": receive,
        "channel_energy": energy,
        "keep_gain": keep_gain,
        "complex": is_complex,
        "code": of_code,
        "points": _rows(curves),
    }


def report_title(report: Mapping[str, Any], name: str) -> str:
    """The channel, which is called `name`, and the code of a `rate_report` in words."""
    parts = [counted(report["num_taps"], "tap")]
    if report["sps"] > 1:
        parts.append("{sps} samples per chip")
    if report["transmit_antennas"] * report["receive_antennas"] > 1:
        parts.append("{transmit_antennas} transmit and {receive_antennas} receive antennas")
    kept = report["keep_gain"]
    parts.append("energy {channel_energy:.4g}" if kept else "scaled to energy {receive_antennas}")
    title = f"{name} ({', '.join(parts).format(**report)})"
    if code := report["code"]:
        title += "; ({samples_per_block}, {symbols_per_block}) code".format(**code)
        title += f" of memory {code['memory']}"
    return title


def report_unit(report: Mapping[str, Any]) -> str:
    """The unit of the rates in a `rate_report`."""
    kind = "complex" if report["complex"] else "real"
    each = " of each transmit antenna" if report["transmit_antennas"] > 1 else ""
    return f"bits per {kind} {'chip' if report['sps'] > 1 else 'sample'}{each}"


def _rows(columns: Mapping[str, Any]) -> list[dict[str, float]]:
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, map(float, row), strict=True)) for row in rows]
