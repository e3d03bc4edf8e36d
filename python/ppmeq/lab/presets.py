"""Channels that the demo, the benchmarks and the error-rate runs share."""

from collections.abc import Sequence

import numpy as np

# Six paths over 12 chips, at 2 samples per chip. The first is not the strongest.
SEVERE_CHANNEL = np.zeros(25, complex)
SEVERE_CHANNEL[[0, 3, 6, 10, 17, 24]] = [0.6, -0.55j, 0.7, 0.55 + 0.25j, -0.4 + 0.3j, 0.4]
SEVERE_CHANNEL /= np.linalg.norm(SEVERE_CHANNEL)
SEVERE_CHANNEL.flags.writeable = False

# Taps, and their samples per chip. "nulls" is the channel of Klein and Duhamel's section III-B.
PRESETS: dict[str, tuple[Sequence[complex], int]] = {
    "awgn": ((1.0,), 1),
    "nulls": ((1.0, -1.0, 1.0), 1),
    "proakis-a": ((0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0.0, 0.21, 0.03, 0.07), 1),
    "proakis-b": ((0.407, 0.815, 0.407), 1),
    "proakis-c": ((0.227, 0.46, 0.688, 0.46, 0.227), 1),
    "severe": (tuple(SEVERE_CHANNEL), 2),
}
