"""A receiver for PPM that has no frames of ours: a known channel, or known first symbols."""

import contextlib
import functools

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array, finite_array
from .._factories import block_dfe
from ..design import ChannelEstimate, SignalSet, estimate_channel, mmse_block_dfe
from ..design.equalizers.sizes import default_sizes
from .picture import Picture

_RECENT_CHIPS = 8192
# The taps start near their optimum, so the step is chosen for little noise, not for speed.
_TRACKING_STEP = 0.02


class UnframedEqualizer:
    """Designs a block DFE for `model`, and runs it on a stream that starts at a symbol boundary.

    Args:
        model: the channel. It is complex if and only if the samples are.
        order, sps, num_taps_forward, num_taps_feedback, delay: as for `design.mmse_block_dfe`.
            By default the forward filter spans a symbol and twice the channel.
        training: known first symbols, which are fed back in place of decisions.
        track: whether to follow a changing channel by NLMS.
        picture: a `Picture` for the pulse and the decisions.
    """

    def __init__(
        self,
        model: ChannelEstimate,
        order: int,
        *,
        sps: int = 1,
        num_taps_forward: int | None = None,
        num_taps_feedback: int | None = None,
        delay: int | None = None,
        training: ArrayLike = (),
        track: bool = False,
        picture: Picture | None = None,
    ) -> None:
        length = len(model.channel)
        forward, feedback = default_sizes(SignalSet.named("ppm", order), length, sps)
        if num_taps_forward is None:
            num_taps_forward = forward
        if num_taps_feedback is None:
            num_taps_feedback = feedback
        self._design = functools.partial(
            mmse_block_dfe,
            order=order,
            num_taps_forward=num_taps_forward,
            num_taps_feedback=num_taps_feedback,
            sps=sps,
        )
        self.taps = self._design(model.channel, noise_variance=model.noise_variance, delay=delay)
        self._span = order * sps
        self._model = model
        self._track = track
        self._picture = picture
        if picture:
            picture.set_pulse(model.channel, sps)
        self._block = functools.partial(block_dfe, real=not np.iscomplexobj(model.channel))
        self._dfe = self._block(
            self.taps,
            algorithm="nlms" if track else "fixed",
            step_size=_TRACKING_STEP,
            tracking_step_size=_TRACKING_STEP,
            training_sequence=training,
        )
        reach = (num_taps_forward + length) // sps + num_taps_feedback
        self._kept = (_RECENT_CHIPS + reach) // order + 1
        self._samples: Array = np.zeros(0, np.float32)
        self._symbols: Array = np.zeros(0, np.uint8)

    def mse(self) -> float:
        """The mean squared error of the latest symbols, against the decisions."""
        return self._dfe.mse()

    def process(self, samples: Array) -> Array:
        """Take the next samples, and return the symbols that can now be decided."""
        samples = _less_offset(samples, self._model)
        if self._picture:
            symbols, metrics = self._dfe.process(samples, soft=True)
            ahead = np.concatenate([self._samples[len(self._symbols) * self._span :], samples])
            before = self._plain_levels(ahead, len(symbols))
            self._picture.add_decisions(before, metrics.reshape(before.shape))
        else:
            symbols = self._dfe.process(samples)
        dropped = max(0, len(self._symbols) + len(symbols) - self._kept)
        self._symbols = np.concatenate([self._symbols, symbols])[dropped:]
        self._samples = np.concatenate([self._samples, samples])[dropped * self._span :]
        return symbols

    def _plain_levels(self, samples: Array, count: int) -> Array:
        """For `count` symbols, the chips of the strongest path, with its phase removed."""
        sps, size = self.taps.sps, count * self._span
        chips = np.convolve(self._model.channel, np.ones(sps))[sps - 1 :]
        best = int(np.abs(chips).argmax())
        path = np.nan_to_num(samples[best : best + size], posinf=0, neginf=0)
        sums = np.pad(path, (0, size - len(path))).reshape(count, self.taps.order, sps).sum(axis=2)
        return np.asarray((sums / chips[best]).real)

    def flush(self) -> Array:
        """The last `delay` symbols, whose windows reach past the end of the stream.

        Each gets taps of its own, designed for the samples that exist. A window that lacks its
        last n samples is treated as a whole window on a channel delayed by n samples.
        """
        samples = np.where(np.abs(self._samples) < 1e12, self._samples, 0)
        symbols = list(self._symbols)
        model = self._model
        if self._track and len(symbols) == self._kept:
            with contextlib.suppress(ValueError):  # the stream ended in silence
                model = estimate_channel(samples, symbols, self.taps.order, sps=self.taps.sps)
                samples = _less_offset(samples, model)
        for index in range(len(symbols), len(samples) // self._span):
            lacking = (index + self.taps.delay + 1) * self._span - len(samples)
            early, late = divmod(lacking, self._span)
            delayed = np.pad(model.channel, (late, 0))
            seen = (self.taps.num_taps_forward + len(delayed) - 2) // self._span
            delay = min(self.taps.delay - early, seen)
            taps = self._design(delayed, noise_variance=model.noise_variance, delay=delay)
            dfe = self._block(taps, training_sequence=symbols)
            symbols.append(dfe.process(np.pad(samples, (late, 0)))[index])
        return np.array(symbols[len(self._symbols) :], np.uint8)


def _less_offset(samples: Array, model: ChannelEstimate) -> Array:
    offset = model.offset if np.iscomplexobj(model.channel) else model.offset.real
    return samples - offset if offset else samples


def known_channel(channel: ArrayLike, noise_variance: float, real: bool) -> ChannelEstimate:
    """The model for a channel that is given, and samples that are `real` or complex."""
    taps = finite_array("channel", channel, 1)
    if real and taps.imag.any():
        raise ValueError("the channel is complex, but the samples are real")
    return ChannelEstimate(taps.real if real else taps.astype(complex), 0, noise_variance, 1.0)
