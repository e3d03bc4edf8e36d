"""Someone else's PPM, made at a high rate and sampled at any time, with none of our own code."""

import numpy as np
from scipy import signal

FINE = 40  # steps per chip


def capture(bursts, order, sps, rng, *, gaps=(30, 200), guard=0, decay=0.8, echo=0, clock=0.0):
    """The samples of the bursts of symbols from an LED, and the sample at which each burst starts.

    `decay` is the LED's time constant in chips, and `echo` a second path 5.3 chips later.
    """
    pieces = []
    for symbols in bursts:
        chips = np.eye(order, order + guard)[symbols].ravel()
        pieces += [np.zeros(round(FINE * rng.uniform(*gaps))), np.repeat(chips, FINE)]
    starts = np.cumsum([len(piece) for piece in pieces])[::2]
    light = np.concatenate([*pieces, np.zeros(round(FINE * gaps[1]))])
    pole = np.exp(-1 / (decay * FINE))
    light = signal.lfilter([1 - pole], [1, -pole], light)
    light = light + echo * np.pad(light, (round(5.3 * FINE), 0))[: len(light)]
    step = FINE / (sps * (1 + clock))
    times = np.arange(0, len(light) - 1, step)
    return np.interp(times, np.arange(len(light)), light), starts / step


def with_noise(samples, deviation, rng):
    noise = rng.normal(0, deviation, (2, len(samples)))
    if np.iscomplexobj(samples):
        return (samples + noise[0] + 1j * noise[1]).astype(np.complex64)
    return (samples + noise[0]).astype(np.float32)


def packets(rng, order=4, count=4, length=64, sync_symbols=32):
    """A sync word, the payloads, and the whole packets."""
    sync = rng.integers(0, order, sync_symbols, np.uint8)
    payloads = rng.integers(0, order, (count, length), np.uint8)
    return sync, payloads, [np.r_[sync, payload] for payload in payloads]
