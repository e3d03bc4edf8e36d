"""The demo's picture."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.checks import Array
from .._native import Frame
from .demo import WAVEFORM, Demo

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#999999"
_SMOOTHING = 50


def draw(demo: Demo, equalized: Frame, plain: Frame, file_format: str) -> bytes:
    """The channel, the decision metrics before and after, and the learning curve."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    figure.suptitle(f"8-PPM through multipath at Es/N0 = {demo.impairments.esn0_db:g} dB")
    after = equalized.metrics.reshape(-1, WAVEFORM.order)
    symbols = after.argmax(axis=1)
    label = "chip sent" if equalized.crc_ok else "chip that the equalizer chose"

    _channel(figure.add_subplot(221), demo.pulse, equalized.channel)
    _learning(figure.add_subplot(222), demo)
    before = plain.metrics.reshape(after.shape)
    _metrics(figure.add_subplot(223), before, symbols, label, "Without the equalizer", "level")
    _metrics(figure.add_subplot(224), after, symbols, label, "With the block DFE", "log-likelihood")
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format, dpi=100)
    return picture.getvalue()


def _channel(axes: Axes, true: Array, measured: Array) -> None:
    true, measured = (np.abs(h) / np.linalg.norm(h) for h in (true, measured))
    lag = int(np.correlate(true, measured, "full").argmax()) - (len(measured) - 1)
    axes.fill_between(np.arange(len(true)) / WAVEFORM.sps, true, color="#dddddd", label="true")
    times = (np.arange(len(measured)) + lag) / WAVEFORM.sps
    axes.plot(times, measured, ".", color=_BLUE, label="measured by the receiver")
    axes.set(title="What one pulse becomes", xlabel="chips", ylabel="magnitude")
    axes.legend(frameon=False)


def _metrics(axes: Axes, metrics: Array, symbols: Array, label: str, title: str, unit: str) -> None:
    index = np.arange(len(metrics))
    others = metrics.copy()
    others[index, symbols] = -np.inf
    sent, rival = metrics[index, symbols], others.max(axis=1)
    mean = metrics.mean(axis=1)
    axes.plot(index, rival - mean, ".", color=_ORANGE, markersize=3, label="best other chip")
    axes.plot(index, sent - mean, ".", color=_BLUE, markersize=3, label=label)
    axes.set(
        title=f"{title}: another chip wins in {np.mean(rival > sent):.0%} of symbols",
        xlabel="symbol",
        ylabel=f"decision metric ({unit})",
    )
    axes.margins(y=0.2)
    axes.legend(frameon=False, ncols=2, loc="upper center", markerscale=3)


def _learning(axes: Axes, demo: Demo) -> None:
    curve = np.convolve(demo.learning, np.ones(_SMOOTHING) / _SMOOTHING, "valid")
    axes.semilogy(curve, color=_BLUE, linewidth=1, label="NLMS, trained from nothing")
    axes.axhline(demo.least_mse, color=_GREY, linestyle="--", label="predicted MMSE")
    if demo.equalized is not None:
        axes.axhline(demo.equalized.mse, color=_ORANGE, label="the frame: solved from its preamble")
    axes.set(title="Learning curve", xlabel="training symbols", ylabel="mean squared error")
    axes.legend(frameon=False)
