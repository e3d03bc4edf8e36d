"""The receivers that are soaked, and the bursts that each is sent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from gnuradio import ppmeq
from gnuradio.ppmeq.lab.impairments import Impairments, ppm_chips
from gnuradio.ppmeq.lab.link_trial import sent_pulse
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL
from mode_s_signals import chips, sampled, with_parity
from soak_stream import AIR_FAULTS, FAULTS, Burst, Signal

TRAINING_TAG = "training"


@dataclass(frozen=True)
class Case:
    """A receiver and its signal.

    With `training`, the receiver is an equalizer that gives symbols, and each burst is tagged.
    """

    receiver: object
    signal: Signal
    training: int = 0
    faults: tuple[str, ...] = FAULTS


def _multipath(rng):
    """The severe channel, with each path at a random phase and up to 6 dB weaker."""
    size = len(SEVERE_CHANNEL)
    taps = SEVERE_CHANNEL * rng.uniform(0.5, 1, size) * np.exp(2j * np.pi * rng.random(size))
    return taps / np.linalg.norm(taps)


def _framed(receiver, waveform, esn0_db, count, rng, margin=0.15):
    """Frames of 4 to 500 bytes, each with its own channel, and carrier and clock offsets."""
    modulator, pulse = waveform.modulator(gap=0), sent_pulse(waveform)
    bursts = []
    for number in range(count):
        payload = number.to_bytes(4, "big") + rng.bytes(rng.integers(497))
        channel = _multipath(rng)
        response = np.abs(np.convolve(pulse, channel))
        link = Impairments(channel, rng.uniform(-50, 50), rng.uniform(-0.02, 0.02))
        samples = link.apply(modulator.process(payload), pulse, rng)
        # Noise decides between paths that are nearly as strong.
        peaks = np.flatnonzero(response > (1 - margin) * response.max())
        gain = np.float32(1 / np.linalg.norm(response))
        bursts.append(Burst(payload, samples * gain, range(peaks[0] - 1, peaks[-1] + 2)))
    signal = Signal(bursts, 10 ** (-esn0_db / 10), (0, 128))
    return Case(receiver, signal, faults=FAULTS + AIR_FAULTS)


def ppm(count, rng):
    return _framed(ppmeq.ppm_receiver(), ppmeq.Waveform(), 24, count, rng)


def coded(count, rng):
    return _framed(ppmeq.coded_receiver(), ppmeq.Waveform.coded(), 32, count, rng)


def fec(count, rng):
    """8-PPM with error correction, 10 dB weaker than `ppm`, so noise blurs the paths more."""
    return _framed(ppmeq.ppm_receiver(), ppmeq.Waveform(fec="1/2"), 14, count, rng, margin=0.3)


def adsb(count, rng):
    """Squitters at 4 MS/s and 26 dB, with an echo 12 dB down, from 60 to 500 us apart."""
    rate, bursts = 4e6, []
    for number in range(count):
        payload = with_parity(b"\x8d" + number.to_bytes(3, "big") + rng.bytes(7))
        delay = rng.uniform(0, 0.5)
        echo = delay + rng.uniform(0.5, 2)
        paths = zip((delay, echo), np.exp(2j * np.pi * rng.random(2)) * [1, 0.25], strict=True)
        values = chips(payload)
        samples = sampled(values, rate, len(values) + echo + 0.25, paths, rng.uniform(-3e5, 3e5))
        bursts.append(Burst(payload, samples.astype(np.complex64), range(-1, 4)))
    return Case(ppmeq.adsb_receiver(rate), Signal(bursts, 2 * 10**-2.6, (240, 2000)))


def dfe(count, rng):
    """8-PPM at 28 dB, through 3 taps: 2000 training symbols, 2000 more, and a pad.

    The equalizer looks ahead, so the last symbols need the pad that the frame format has too.
    """
    order, length, pad = 8, 2000, 4
    training = rng.integers(0, order, length, np.uint8)
    bursts = []
    for _ in range(count):
        symbols = rng.integers(0, order, length + pad, np.uint8)
        channel = np.exp(2j * np.pi * rng.random(3)) * [0.8, 0.5, 0.33]
        samples = np.convolve(ppm_chips(np.concatenate([training, symbols]), order), channel)
        bursts.append(Burst(symbols[:length].tobytes(), samples.astype(np.complex64), range(1)))
    block = ppmeq.block_dfe_cb(
        order, 16, 8, training_sequence=training, training_start_tag=TRAINING_TAG
    )
    # NLMS cannot train in 2000 symbols on a DC offset above 3 times the signal, step or no step.
    return Case(block, Signal(bursts, 10**-2.8, (0, 128), largest_dc=2), length)


CASES: dict[str, Callable[[int, np.random.Generator], Case]] = {
    "ppm": ppm,
    "coded": coded,
    "fec": fec,
    "adsb": adsb,
    "dfe": dfe,
}
