"""Pulse shapes."""

import numpy as np

from .._core.checks import MAX_SPS, Array, choice, whole_number

PULSES = ("rrc", "rect")
_RRC_CHIPS = 8


def pulse_taps(pulse: str = "rrc", sps: int = 2, rolloff: float = 0.35) -> Array:
    """One chip's pulse, with a peak of 1.

    "rect" fills the chip, and is never negative, as light needs. "rrc" is a root raised cosine
    cut to 8 chips, which occupies (1 + rolloff) times the chip rate and needs `sps` of 2 or more.
    """
    whole_number("sps", sps, 1, MAX_SPS)
    if choice("pulse", pulse, PULSES) == "rect":
        return np.ones(sps)
    if sps < 2:
        raise ValueError("an rrc pulse needs sps of 2 or more; use a rect pulse with sps 1")
    if not 0 < rolloff <= 1:
        raise ValueError(f"rolloff must be above 0 and at most 1, not {rolloff}")
    t = np.arange(-_RRC_CHIPS * sps // 2, _RRC_CHIPS * sps // 2 + 1) / sps
    # Written with sinc, the usual formula has no points at which it divides by zero.
    edges = np.cos(np.pi * (t + 0.25)) * np.sinc(rolloff * t + 0.25)
    taps: Array = (1 - rolloff) * np.sinc((1 - rolloff) * t) + rolloff * (edges + edges[::-1])
    return np.asarray(taps / taps.max())
