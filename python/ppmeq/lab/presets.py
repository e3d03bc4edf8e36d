"""Channels that the demo and the benchmarks share."""

import numpy as np

# Six paths over 12 chips, at 2 samples a chip. The first is not the strongest.
SEVERE_CHANNEL = np.zeros(25, complex)
SEVERE_CHANNEL[[0, 3, 6, 10, 17, 24]] = [0.6, -0.55j, 0.7, 0.55 + 0.25j, -0.4 + 0.3j, 0.4]
SEVERE_CHANNEL /= np.linalg.norm(SEVERE_CHANNEL)
SEVERE_CHANNEL.flags.writeable = False
