"""The demo's picture."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from .._core.checks import Array
from .._native import Frame
from .demo import WAVEFORM, Demo
from .demo_real_air import TONE, RealAir

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#999999"
_SMOOTHING = 50


def draw(demo: Demo, equalized: Frame, plain: Frame, file_format: str) -> bytes:
    """The channel, the decision metrics before and after, the learning curve, and real air."""
    figure = Figure(figsize=(11, 10), layout="constrained")
    still, moving = figure.subfigures(2, height_ratios=(2, 1), hspace=0.04)
    still.suptitle(
        f"8-PPM through multipath at Es/N0 = {demo.impairments.esn0_db:g} dB", weight="bold"
    )
    after = equalized.metrics.reshape(-1, WAVEFORM.order)
    symbols = after.argmax(axis=1)
    label = "chip sent" if equalized.crc_ok else "chip that the equalizer chose"

    _channel(still.add_subplot(221), demo.pulse, equalized.channel)
    _learning(still.add_subplot(222), demo)
    before = plain.metrics.reshape(after.shape)
    _metrics(still.add_subplot(223), before, symbols, label, "Without the equalizer", "level")
    _metrics(still.add_subplot(224), after, symbols, label, "With the block DFE", "log-likelihood")
    air = demo.real_air
    outcome = "arrives whole" if air.protected and air.protected.crc_ok else "is lost"
    moving.suptitle(
        f"With a tone and fading too, and --fec {air.fec}: the message {outcome}", weight="bold"
    )
    _spectra(moving.add_subplot(121), air)
    _fading(moving.add_subplot(122), air.paths)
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
    axes.set_ylim(top=1.3 * true.max())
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


def _spectra(axes: Axes, air: RealAir) -> None:
    curves = ((air.received, _ORANGE, "received"), (air.cleaned, _BLUE, "after the front end"))
    for samples, color, label in curves:
        frequency, density = np.fft.fftshift(
            welch(samples, nperseg=512, return_onesided=False), axes=1
        )
        axes.plot(frequency, 10 * np.log10(density), color=color, linewidth=1, label=label)
    axes.set(
        title=f"A tone {TONE.level_db:g} dB above the signal",
        xlabel="frequency (cycles per sample)",
        ylabel="power density (dB)",
    )
    axes.legend(frameon=False, loc="upper left")


def _fading(axes: Axes, paths: Array) -> None:
    time = np.linspace(0, 100, len(paths))
    (first, *_) = axes.plot(time, 10 * np.log10(paths), color=_GREY, linewidth=0.8)
    (total,) = axes.plot(time, 10 * np.log10(paths.sum(axis=1)), color=_BLUE)
    axes.set(
        title="Each path fades while the frame lasts",
        xlabel="time (% of the frame)",
        ylabel="power gain (dB)",
        ylim=(-35, 12),
    )
    axes.legend([first, total], ["one path", "all six"], frameon=False, ncols=2, loc="upper center")


def _learning(axes: Axes, demo: Demo) -> None:
    curve = np.convolve(demo.learning, np.ones(_SMOOTHING) / _SMOOTHING, "valid")
    axes.semilogy(curve, color=_BLUE, linewidth=1, label="NLMS, trained from nothing")
    axes.axhline(demo.least_mse, color=_GREY, linestyle="--", label="predicted MMSE")
    if demo.equalized is not None:
        axes.axhline(demo.equalized.mse, color=_ORANGE, label="the frame: solved from its preamble")
    axes.set(title="Learning curve", xlabel="training symbols", ylabel="mean squared error")
    axes.legend(frameon=False)
