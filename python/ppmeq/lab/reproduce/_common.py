"""What several experiments share: the sources, and the channels, codes and gain that Xia uses."""

import math

import numpy as np
import scipy.special

KLEIN_DUHAMEL = 'Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position Modulation"'
KLEIN_HUANG = 'Klein and Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM Equalization"'
THESIS = 'Klein, "Equalization for Energy Efficient Modulation"'
XIA = 'Xia, "Modulated Coding for Intersymbol Interference Channels"'
STAMOULIS = (
    'Stamoulis, Giannakis and Scaglione, "Block FIR Decision-Feedback Equalizers for Filterbank '
    'Precoded Transmissions with Blind Channel Estimation Capabilities"'
)

# Xia's channels, all of unit energy. Section 4.1.3 calls the first two A and B.
TWO_PATHS = np.full(2, math.sqrt(0.5))
UNEQUAL_PATHS = np.sqrt([2 / 3, 1 / 3])
FOUR_PATHS = np.array([0.5, 0.5, -0.5, -0.5])

# Xia's codes for those channels, from sections 4.1.3, 3.3 and 3.4.
TWO_PATHS_CODE = np.array([[1.2030], [0.7435]])
UNEQUAL_PATHS_CODE = np.array([[1.1547], [0.8165]])
FOUR_PATHS_CODE = np.array(
    [[-0.9390, 0.3440], [0.1302, 0.9915], [0.9951, -0.0990], [0.3641, -0.9314]]
)
TWO_THIRDS_CODE = np.array(
    [
        [[-0.0353, -0.4874], [0.3175, -0.7121], [0.7598, -0.3851]],
        [[0.7834, 0.2469], [0.3700, 0.6290], [0.0041, 0.4694]],
    ]
)


def new_seed(rng: np.random.Generator) -> int:
    """A seed for the error-rate engine."""
    return int(rng.integers(1 << 62))


def gain_over_uncoded_db(rate: float, ebn0_db: float) -> float:
    """How much more Eb/N0 uncoded BPSK needs for this error rate, with no multipath."""
    needed = float(scipy.special.ndtri(rate)) ** 2 / 2
    return 10 * math.log10(needed) - ebn0_db if 0 < rate < 0.5 else math.nan
