"""A picture of one reception: what came in, what a pulse became, and what equalizing gained."""

import io
import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 1024
_MOST_SEGMENTS = 64  # of each chunk, for the spectrum
_MOST_VALUES = 1 << 18
_MOST_DRAWN = 3000
_MOST_ERRORS = 4096
_LEAST_PAIRS = 8
_BLUE, _ORANGE = "#0072b2", "#d55e00"


class Picture:
    """Collects what a receiver saw, in bounded memory, and draws it.

    Give one to a job as `picture`, or fill it yourself. Whatever is not added is left blank.
    """

    def __init__(self) -> None:
        self._power: Array = np.zeros(_BINS)
        self._rest: Array = np.zeros(0, np.float32)
        self._real = True
        self._sample_rate: float | None = None
        self._pulse: tuple[Array, float] | None = None
        self._decisions: list[tuple[Array | None, Array]] = []
        self._values = 0
        self._errors: list[tuple[float, float]] = []
        self._error_step = 1
        self._num_errors = 0

    def add_samples(self, samples: ArrayLike, sample_rate: float | None = None) -> None:
        """Add the next samples of the recording to the spectrum."""
        given = np.concatenate([self._rest, np.asarray(samples)])
        self._real, self._sample_rate = not np.iscomplexobj(given), sample_rate
        count = len(given) // _BINS
        self._rest = given[count * _BINS :].copy()
        if count:
            step = -(-count // _MOST_SEGMENTS)
            self._power += step * _spectrum(given[: count * _BINS].reshape(-1, _BINS)[::step])

    def set_pulse(self, pulse: ArrayLike, sps: float) -> None:
        """Set the response to one pulse, which has `sps` samples per chip."""
        self._pulse = np.asarray(pulse), sps

    def add_decisions(self, before: ArrayLike | None, after: ArrayLike) -> None:
        """Add decision metrics with a row per symbol: a plain slicer's, and the equalizer's.

        The largest metric of `after` is taken as the symbol sent. Rows of equal values are skipped.
        """
        rows = np.asarray(after, float)
        if self._values < _MOST_VALUES and rows.size:
            kept = np.flatnonzero(np.ptp(rows, axis=1) > 0)[: _MOST_VALUES // rows.shape[1]]
            symbols = rows[kept].argmax(axis=1)
            plain = None if before is None else _scaled(np.asarray(before, float)[kept], symbols)
            self._decisions.append((plain, _scaled(rows[kept], symbols)))
            self._values += rows[kept].size

    def add_error(self, sample: float, mse: float) -> None:
        """Add the equalizer's mean squared error near this sample of the recording."""
        if self._num_errors % self._error_step == 0:
            self._errors.append((sample, mse))
        self._num_errors += 1
        if len(self._errors) > _MOST_ERRORS:
            self._errors, self._error_step = self._errors[::2], 2 * self._error_step

    def decision_snr_db(self) -> tuple[float | None, float | None]:
        """How well the decisions stand out, before and after equalizing; None if not known.

        The margin is the metric of the symbol sent less that of a rival. This is its squared mean
        over its variance, for the worst of the rivals: the next chip, the previous one, or others.
        """
        before, after = self._metrics()
        if after is None:
            return None, None
        symbols = after.argmax(axis=1)
        return None if before is None else _margin_db(before, symbols), _margin_db(after, symbols)

    def gain_db(self) -> float | None:
        """The difference of the two values of `decision_snr_db`."""
        before, after = self.decision_snr_db()
        return None if before is None or after is None else after - before

    def summary(self) -> str:
        """One line that says what equalizing gained.

        The plain slicer sums one chip and has no matched filter, so at a high SNR the tails of a
        shaped pulse count against it even on a channel with no echo.
        """
        before, after = self.decision_snr_db()
        if before is None or after is None:
            return "too few decisions to compare with a plain slicer"
        return (
            f"equalizing gained {after - before:.1f} dB over a plain slicer "
            f"(decision SNR {before:.1f} dB before, {after:.1f} dB after)"
        )

    def draw(self, file_format: str = "png", title: str = "") -> bytes:
        """The picture as a file of this format: "png", "svg" or "pdf"."""
        from matplotlib.figure import Figure  # slow to import

        figure = Figure(figsize=(12, 7.5), layout="constrained")
        figure.suptitle(
            (f"{title}: " * bool(title) + self.summary()).replace("$", r"\$"), wrap=True
        )
        grid = figure.add_gridspec(2, 6)
        self._draw_spectrum(figure.add_subplot(grid[0, :2]))
        self._draw_pulse(figure.add_subplot(grid[0, 2:4]))
        self._draw_errors(figure.add_subplot(grid[0, 4:]))
        before, after = self._metrics()
        _draw_metrics(figure.add_subplot(grid[1, :3]), before, after, "A plain slicer")
        _draw_metrics(figure.add_subplot(grid[1, 3:]), after, after, "The equalizer")
        picture = io.BytesIO()
        figure.savefig(picture, format=file_format, dpi=100)
        return picture.getvalue()

    def _metrics(self) -> tuple[Array | None, Array | None]:
        """The metrics of the order that came first."""
        alike = [d for d in self._decisions if d[1].shape[1] == self._decisions[0][1].shape[1]]
        if not sum(len(after) for _, after in alike):
            return None, None
        plain = [before for before, _ in alike if before is not None]
        after = np.concatenate([after for _, after in alike])
        return np.concatenate(plain) if len(plain) == len(alike) else None, after

    def _draw_spectrum(self, axes: "Axes") -> None:
        from matplotlib.ticker import EngFormatter

        unit = "Hz" if self._sample_rate else "cycles per sample"
        axes.set(title="Spectrum", xlabel=f"frequency ({unit})", ylabel="dB below the peak")
        power = self._power if self._power.any() else _spectrum(self._rest[None])
        if not power.any():
            return
        frequency = np.fft.fftshift(np.fft.fftfreq(_BINS)) * (self._sample_rate or 1)
        level = 10 * np.log10(np.fft.fftshift(power) / power.max() + 1e-10)
        shown = slice(_BINS // 2 + 1 if self._real else 0, None)
        axes.plot(frequency[shown], level[shown], color=_BLUE, linewidth=1)
        if self._sample_rate:
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))

    def _draw_pulse(self, axes: "Axes") -> None:
        axes.set(title="What one pulse becomes", xlabel="chips")
        if self._pulse is None:
            return
        pulse, sps = self._pulse
        is_complex = bool(np.any(pulse.imag))
        axes.axhline(0, color="#dddddd")
        values = np.abs(pulse) if is_complex else pulse.real
        axes.plot(np.arange(len(pulse)) / sps, values, ".-", color=_BLUE, linewidth=1)
        axes.set_ylabel("magnitude" if is_complex else "level")

    def _draw_errors(self, axes: "Axes") -> None:
        from matplotlib.ticker import EngFormatter

        unit = "seconds" if self._sample_rate else "samples"
        axes.set(title="Error over time", xlabel=unit, ylabel="mean squared error (dB)")
        if self._errors:
            samples, errors = np.array(self._errors).T
            level = 10 * np.log10(errors + 1e-10)
            axes.plot(samples / (self._sample_rate or 1), level, ".", color=_BLUE)
            axes.set(xlim=(0, None), ylim=(level.min() - 5, max(0, level.max() + 1)))
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def _spectrum(segments: Array) -> Array:
    """The summed power spectra of the rows, without their DC."""
    if not segments.size:
        return np.zeros(_BINS)
    tame = np.where(np.abs(segments) < 1e12, segments, 0).astype(complex)
    tapered = (tame - tame.mean(axis=1, keepdims=True)) * np.hanning(tame.shape[1])
    return np.asarray(np.sum(np.abs(np.fft.fft(tapered, _BINS)) ** 2, axis=0))


def _scaled(metrics: Array, symbols: Array) -> Array:
    """Each row without its mean, and all so that the symbols sent have a mean magnitude of 1."""
    centred = metrics - metrics.mean(axis=1, keepdims=True)
    total = np.sum(np.abs(centred[np.arange(len(symbols)), symbols]))
    return np.asarray(centred * len(symbols) / (total or 1))


def _margin_db(metrics: Array, symbols: Array) -> float | None:
    margins = np.take_along_axis(metrics, symbols[:, None], axis=1) - metrics
    distance = np.arange(metrics.shape[1]) - symbols[:, None]
    pairs = symbols[:, None] * metrics.shape[1] + np.arange(metrics.shape[1])
    ratios = []
    for chosen in (distance == 1, distance == -1, np.abs(distance) > 1):
        # Some pairs of symbols lie further apart than others, which is not noise.
        _, pair, counts = np.unique(pairs[chosen], return_inverse=True, return_counts=True)
        if (freedom := len(pair) - len(counts)) >= _LEAST_PAIRS:
            values = margins[chosen]
            scatter = values - (np.bincount(pair, values) / counts)[pair]
            ratios.append(max(values.mean(), 0) / (math.sqrt(scatter @ scatter / freedom) + 1e-30))
    return 20 * math.log10(np.clip(min(ratios), 0.1, 1e4)) if ratios else None


def _draw_metrics(axes: "Axes", metrics: Array | None, decided: Array | None, title: str) -> None:
    axes.set(title=title, xlabel="symbol", ylabel="decision metric (relative)")
    if metrics is None or decided is None:
        return
    index, symbols = np.arange(len(metrics)), decided.argmax(axis=1)
    others = metrics.copy()
    sent = others[index, symbols]
    others[index, symbols] = -np.inf
    rival = others.max(axis=1)
    shown = slice(None, None, -(-len(index) // _MOST_DRAWN))
    for values, colour, label in (
        (rival, _ORANGE, "best other chip"),
        (sent, _BLUE, "chip decided"),
    ):
        axes.plot(index[shown], values[shown], ".", color=colour, markersize=3, label=label)
    if metrics is not decided:
        axes.set_title(f"{title}: another chip wins in {np.mean(rival > sent):.1%} of symbols")
    axes.margins(y=0.2)
    axes.legend(frameon=False, ncols=2, loc="upper center", markerscale=3)
