"""Bounds on the frame receiver's sensitivity. They use what only a simulation knows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from gnuradio.ppmeq._core.checks import Array
from gnuradio.ppmeq._native import Frame, _decode_frame_bound
from gnuradio.ppmeq.lab.impairments import Impairments
from gnuradio.ppmeq.lab.link_trial import sent_pulse, transmit
from gnuradio.ppmeq.links.waveform import Waveform

_SPS = 2
_TAIL_CHIPS = 8  # that the receiver models beyond the delay spread
_MARGIN = 256  # samples on either side of a frame


@dataclass(frozen=True)
class KnownTransmission:
    """Back-to-back frames as received, with the truth about them, at the level of `samples`.

    Attributes:
        samples: complex, at 2 per chip; those of `link_trial.transmit` for the same generator.
        edges: the transmitter's sample at which each frame starts, and the last one ends.
        levels: of each frame, against `response`: the modulator lowers a frame with high peaks.
        response: to one pulse.
        noise_variance: that of the ADC included.
    """

    waveform: Waveform
    link: Impairments
    lengths: tuple[int, ...]
    samples: Array
    edges: Array
    levels: Array
    response: Array
    noise_variance: float
    dc_offset: complex

    @classmethod
    def of(
        cls,
        payloads: Sequence[bytes],
        waveform: Waveform,
        link: Impairments,
        rng: np.random.Generator,
    ) -> "KnownTransmission":
        if waveform.real or waveform.sps != _SPS or link.esn0_db is None:
            raise ValueError("the bound needs complex samples, at 2 per chip, and an Es/N0")
        pulse, modulator = sent_pulse(waveform), waveform.modulator()
        analog = transmit(payloads, waveform, replace(link, dc_offset=0, bits=None), rng)
        dc_offset = link.dc_offset * np.sqrt(np.mean(np.abs(analog) ** 2))
        samples = Impairments(dc_offset=link.dc_offset, bits=link.bits).apply(analog, pulse, rng)
        exact = analog.astype(complex) + dc_offset
        gain = np.vdot(exact, samples).real / np.vdot(exact, exact).real
        response = gain * np.convolve(pulse, np.asarray(link.channel))
        noise = np.sum(np.abs(response) ** 2) / 10 ** (link.esn0_db / 10)
        bursts = [modulator.process(payload) for payload in payloads]
        return cls(
            waveform,
            link,
            tuple(len(payload) for payload in payloads),
            samples,
            np.cumsum([0] + [len(burst) for burst in bursts]),
            np.array([burst[0].real / pulse[0] for burst in bursts]),
            response,
            float(noise + np.mean(np.abs(samples - gain * exact) ** 2)),
            complex(gain * dc_offset),
        )

    def decode_bound(self, delay_spread: int = 16) -> list[Frame]:
        """Every frame, by the receiver's own equalizer with the truth in place of its estimates."""
        first, channel = strongest_window(self.response, delay_spread)
        frames = []
        times = (self.edges + first) * (1 + 1e-6 * self.link.clock_offset_ppm)
        gains = self.levels * np.exp(2j * np.pi * self.link.carrier_offset * times[:-1])
        for length, gain, start, end in zip(
            self.lengths, gains, times[:-1], times[1:], strict=True
        ):
            skipped = max(0, int(start) - _MARGIN)
            frame = _decode_frame_bound(
                self.samples[skipped : int(end) + _MARGIN],
                order=self.waveform.order,
                delay_spread=delay_spread,
                signal_set="ppm" if self.waveform.code else str(self.waveform.signal_set),
                code=self.waveform.code,
                length=length,
                start=start - skipped,
                channel=gain * channel,
                noise_variance=self.noise_variance,
                dc_offset=self.dc_offset,
                carrier_offset=self.link.carrier_offset,
                clock_offset_ppm=self.link.clock_offset_ppm,
            )
            frames.append(frame)
        return frames


def strongest_window(response: Array, delay_spread: int) -> tuple[int, Array]:
    """The part of a response that a receiver can model with most energy, and where it starts."""
    size = _SPS * (delay_spread + _TAIL_CHIPS)
    padded = np.pad(response, (0, max(0, size - len(response))))
    first = int(np.argmax(np.convolve(np.abs(padded) ** 2, np.ones(size), "valid")))
    return first, padded[first : first + size]


def matched_filter_loss(response: Array, order: int, length: int, esn0_db: float) -> float:
    """The frame loss of PPM if each symbol were sent alone, and decided by maximum likelihood.

    Pulses k chips apart, with the correlation r, are confused with the probability
    Q(sqrt((1 - Re r) Es/N0)). Their sum is a union bound, which is tight at a loss of 1%.
    """
    padded = np.pad(response, (0, _SPS * order))
    correlation = np.correlate(padded, response, "valid")[::_SPS].real
    apart = np.arange(1, order)
    distances = (1 - correlation[apart] / correlation[0]) * 10 ** (esn0_db / 10)
    confusions = 2 * (order - apart) / order * scipy.special.ndtr(-np.sqrt(distances))
    symbols = np.ceil(8 * (length + 4) / np.log2(order))  # with the CRC
    return float(1 - (1 - min(1.0, confusions.sum())) ** symbols)
