"""Error rates that have a formula."""

import math

import numpy as np
import scipy

from ...design import ConstellationDfeTaps, SignalSet


def antipodal_error_rate(ebn0_db: float) -> float:
    """Q(sqrt(2 Eb/N0)): the bit error rate of BPSK and Gray-coded QPSK, with no multipath."""
    return math.erfc(10 ** (ebn0_db / 20)) / 2


def constellation_dfe_error_rate(
    taps: ConstellationDfeTaps, bits_per_symbol: int, real: bool
) -> float:
    """The bit error rate of BPSK or QPSK with correct feedback; `real` is said of the samples.

    It is exact for zero forcing. For MMSE it takes the interference that is left to be Gaussian.
    """
    gain = np.ones(taps.symbols_per_block) if taps.gain is None else taps.gain
    variance = np.diag(np.asarray(taps.error_covariance)).real - (1 - gain) ** 2
    snr = gain**2 / bits_per_symbol / np.maximum(variance if real else variance / 2, 1e-300)
    return float(np.mean(scipy.special.ndtr(-np.sqrt(snr))))


def modulo_error_rate(level: float) -> float:
    """The bit error rate of +-`level` in noise of variance 1, folded modulo 4 `level`."""
    if level < 0.2:  # the folded noise is then uniform, to 12 digits
        return 0.5
    edges = np.arange(40)
    return float(2 * (-1.0) ** edges @ scipy.special.ndtr(-(2 * edges + 1) * level))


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
