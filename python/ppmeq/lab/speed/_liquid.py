"""liquid-dsp's LMS equalizer, where that library is installed."""

import ctypes
import ctypes.util
from collections.abc import Iterator

import numpy as np

from .measure import CHANNEL, SAMPLES, Loop, looped

_TAPS = 24


def liquid_cases(rng: np.random.Generator) -> Iterator[Loop]:
    """Its block call is linear and blind: it has none that feeds decisions back."""
    path = ctypes.util.find_library("liquid")
    if path is None:
        return
    liquid = ctypes.CDLL(path)
    liquid.eqlms_cccf_create.restype = ctypes.c_void_p
    samples = looped(rng.choice([-1.0, 1.0], SAMPLES), CHANNEL, rng)
    output = np.zeros_like(samples)

    def run() -> int:
        equalizer = ctypes.c_void_p(liquid.eqlms_cccf_create(None, _TAPS))
        liquid.eqlms_cccf_set_bw(equalizer, ctypes.c_float(0.02))
        liquid.eqlms_cccf_execute_block(equalizer, 1, samples.ctypes, SAMPLES, output.ctypes)
        liquid.eqlms_cccf_destroy(equalizer)
        return SAMPLES

    yield Loop(
        "liquid_lms",
        f"liquid-dsp eqlms_cccf, blind, {_TAPS} taps, no flowgraph",
        run,
        "gnuradio_dfe",
        lambda: bool(np.std(np.abs(output[SAMPLES // 2 :])) < np.std(np.abs(samples)) / 2),
    )
