"""Signal sets of every kind: the named ones, and matrices with no structure."""

import numpy as np
from gnuradio.ppmeq.design import SignalSet, simplex_basis


def _orthonormal(chips, columns):
    return np.linalg.qr(np.random.default_rng(chips).normal(size=(chips, columns)))[0]


NAMES = ("ppm4", "walsh8", "fsk4", "biortho2", "biortho6", "biwalsh8", "biortho40", "simplex5")
SETS = {name: SignalSet.parse(name) for name in NAMES} | {
    "oversampled": SignalSet("orthogonal", np.kron(np.eye(3), [[1], [0]])),
    "tall": SignalSet("biorthogonal", 3 * _orthonormal(5, 3)),
    "shortest-simplex": SignalSet("transorthogonal", simplex_basis(4)),
    "qpsk": SignalSet("biorthogonal", [[1, 1j]]),
}
