"""The correlation matrices of the scalar DFE: Klein's thesis, equations 2.17 to 2.29.

Every output is the same filter, shifted. So each matrix is a two-dimensional correlation of a
moment of the samples or symbols with a small matrix made from S.
"""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from .. import _memory
from ..signal_sets import SignalSet
from .window import chips_seen, selection_matrix


def output_projection(signals: SignalSet) -> Array:
    """What a decision keeps of the N outputs: J of lemma 2.1, or all of a biorthogonal set's."""
    size = signals.columns
    return np.eye(size) - (signals.kind != "biorthogonal") / size


@dataclass(frozen=True)
class ScalarMoments:
    """Sums over the outputs. Complex taps are their real parts followed by their imaginary parts.

    Attributes:
        forward: of the forward filter's input: H R_xx H^T + R_ww.
        cross: of that input with the selection vectors, delayed by one element per column.
        selections: of those delayed selection vectors, for delays up to N + Ng.
        delays: how many symbols reach the forward filter.
    """

    forward: Array
    cross: Array
    selections: Array
    delays: int


def scalar_moments(
    channel: Array,
    signals: SignalSet,
    num_taps_forward: int,
    num_taps_feedback: int = 0,
    noise_variance: float = 0.0,
    sps: int = 1,
) -> ScalarMoments:
    size = signals.columns
    window = num_taps_forward + (signals.chips - 1) * sps
    delays = chips_seen(channel, signals.chips, window, sps) // signals.chips
    symbols = delays + num_taps_feedback // size + 2
    _memory.scalar_moments(channel, signals, num_taps_forward, num_taps_feedback, symbols, sps)
    response = selection_matrix(channel, signals, window, symbols, sps)
    is_complex = len(response) > window
    if is_complex:
        response = response[:window] + 1j * response[window:]

    keep = output_projection(signals)
    mean = (signals.kind != "biorthogonal") / size
    source = np.kron(np.eye(symbols), keep / size) + mean**2  # equations 3.11 and 3.12
    correlator = np.zeros(((signals.chips - 1) * sps + 1, size), response.dtype)
    correlator[::sps] = signals.matrix[::-1, ::-1].conj() @ keep

    heard = response @ source
    samples = heard @ response.conj().T + noise_variance * np.eye(window)
    forward = _correlate(samples, correlator @ correlator.conj().T)
    cross = _correlate(heard, correlator)
    if is_complex:
        improper = _correlate(heard @ response.T, correlator @ correlator.T)
        total, difference = (forward + improper) / 2, (forward - improper) / 2
        forward = np.block([[total.real, -difference.imag], [total.imag, difference.real]])
        cross = np.vstack([cross.real, cross.imag])
    reach = 2 * size + num_taps_feedback - 1
    selections = _correlate(source[:reach, :reach], keep)
    return ScalarMoments(forward.real, cross.real, selections.real, delays)


def _correlate(values: Array, weights: Array) -> Array:
    """out[k, m] = sum over i, j of weights[i, j] values[k + i, m + j], where all of them exist."""
    spectrum = np.fft.fft2(values) * np.fft.fft2(weights[::-1, ::-1], values.shape)
    return np.asarray(np.fft.ifft2(spectrum)[len(weights) - 1 :, weights.shape[1] - 1 :])
