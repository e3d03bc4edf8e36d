"""Error rates that have a formula."""

import math

import numpy as np
import scipy

from ..design import SignalSet


def awgn_error_rates(signal_set: SignalSet, ebn0_db: float) -> tuple[float, float]:
    """The exact symbol and bit error rates of the best coherent receiver, with no multipath.

    This is no bound for a channel with multipath, which can also move symbols apart.
    """
    order, bits = signal_set.order, math.log2(signal_set.order)
    esn0 = bits * 10 ** (ebn0_db / 10)
    if signal_set.kind == "transorthogonal":
        esn0 *= order / (order - 1)
    mean = math.sqrt(2 * esn0)  # of the right correlator, in units of its noise
    step = 0.005
    x = np.arange(-12, min(mean, 80) + 12, step) + step / 2
    density = np.exp(-((x - mean) ** 2) / 2) * step / math.sqrt(2 * math.pi)
    if signal_set.kind != "biorthogonal":
        rate = float(density @ -np.expm1((order - 1) * scipy.special.log_ndtr(x)))
        return rate, rate * order / (2 * (order - 1))

    largest = (order // 2 - 1) * np.log1p(-2 * scipy.special.ndtr(-np.abs(x)))
    opposite = float(density @ (np.exp(largest) * (x < 0)))
    other = float(density @ -np.expm1(largest))
    # The opposite symbol differs in one bit; the others share the remaining differences equally.
    wrong_bits = (bits * order / 2 - 1) / max(1, order - 2)
    return opposite + other, (opposite + other * wrong_bits) / bits
