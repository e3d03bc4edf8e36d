"""The filterbank receivers of Stamoulis, Giannakis and Scaglione, from the paper's equations.

The paper gives its results only as plots, so `ppmeq reproduce` holds the blocks against a table
that this file computes. It works in double precision and uses nothing from gr-ppmeq. To write the
table again, which takes a minute or two:

    ./run python tests/reference/stamoulis.py

The model is y(i) = A s(i) + E s(i-1) + v(i). A block s(i) has M BPSK symbols, the precoder F is
P x M, A = H0 F and E = H1 F, and the noise v is circular and white with variance N0. Eb is 1.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, hadamard, hankel

TABLE = Path(__file__).parents[2] / "python/ppmeq/lab/reproduce/_stamoulis_table.py"
ERRORS = 20_000  # the fewest behind any rate in the table
WITHOUT_IBI = ("zf", "mmse", "zf-dfe", "mmse-dfe")
WITH_IBI = ("zf-ibi", "hybrid", "zf-ibi-dfe", "mmse-ibi-dfe")


def with_zeros(*zeros):
    taps = np.ones(1)
    for zero in zeros:
        taps = np.convolve(taps, [1, -zero])
    return taps / np.linalg.norm(taps)


def padded(top, length):
    return np.vstack([top, np.zeros((length - len(top), len(top)))])


TURN = np.exp(9j * np.pi / 20)
SHORT = with_zeros(-0.8, 1, 0.9 * TURN, 1.1 / TURN)
LONG = with_zeros(-0.8, 1, 0.9 * TURN, 1.1 / TURN, 0.5j, -2j)
FOURIER = np.exp(2j * np.pi * np.outer(range(32), range(32)) / 32)

# The precoder, the channel, the receivers, and the values of Eb/N0 in dB.
LINKS = {
    "OFDM": (padded(FOURIER / 32**0.5, 36), SHORT, WITHOUT_IBI, (5, 10, 15)),
    "Hadamard": (padded(hadamard(32) / 32**0.5, 36), SHORT, WITHOUT_IBI, (5, 10, 15)),
    "P = 21": (padded(np.eye(18), 21), LONG, WITH_IBI, (5, 10)),
    "P = 20": (padded(np.eye(18), 20), LONG, WITH_IBI, (5, 10)),
    "P = 11": (padded(np.eye(10), 11), SHORT, WITH_IBI, (5, 10)),
}


class Receiver(NamedTuple):
    """z(i) = sum over d of forward[d] y(i + d) - past s(i-1), and then successive decisions."""

    forward: dict
    past: np.ndarray
    within: np.ndarray  # B, strictly upper triangular
    mse: float  # per symbol, if earlier decisions are right


def toeplitz(h, rows, columns, shift):
    """The matrix whose entry (r, c) is h(shift + r - c)."""
    lags = shift + np.arange(rows)[:, None] - np.arange(columns)
    return np.where((lags >= 0) & (lags < len(h)), h[np.clip(lags, 0, len(h) - 1)], 0)


def blocked(f, h):
    """A and E."""
    p = len(f)
    return toeplitz(h, p, p, 0) @ f, toeplitz(h, p, p, p) @ f


def adjoint(matrix):
    return matrix.conj().T


def factors(matrix):
    """U and the diagonal of D in U^H D U, where U is upper triangular with a unit diagonal."""
    upper = adjoint(np.linalg.cholesky(matrix))
    roots = np.diag(upper).real
    return upper / roots[:, None], roots**2


def receiver(kind, f, h, n0):
    if kind == "zf-ibi":
        return linear_over_blocks(f, h, n0)
    if kind == "mmse-ibi-dfe":
        return three_block_dfe(f, h, n0)
    a, e = blocked(f, h)
    identity = np.eye(f.shape[1])
    information = adjoint(a) @ a / n0 + (0 if kind.startswith("zf") else identity)
    covariance = np.linalg.inv(information)
    u, variances = identity, np.diag(covariance).real
    if kind.endswith("dfe"):
        u, d = factors(information)
        variances = 1 / d
    w = u @ covariance @ adjoint(a) / n0
    return Receiver({0: w}, w @ e, u - identity, variances.mean())


def linear_over_blocks(f, h, n0):
    """Zero forcing over the fewest blocks that allow it, at the delay with the least noise."""
    (p, m), order = f.shape, len(h) - 1
    q = -(-order // (p - m))
    inverse = np.linalg.pinv(toeplitz(h, q * p - order, q * p, order) @ np.kron(np.eye(q), f))
    choices = np.split(np.pad(inverse, ((0, 0), (order, 0))), q)
    best = int(np.argmin([np.linalg.norm(rows) for rows in choices]))
    forward = {k - best: part for k, part in enumerate(np.split(choices[best], q, axis=1))}
    none = np.zeros((m, m))
    return Receiver(forward, none, none, n0 * np.linalg.norm(choices[best]) ** 2 / m)


def three_block_dfe(f, h, n0):
    """The MMSE-IBI-DFE, on the stack of y(i+1), y(i) and y(i-1)."""
    (p, m), (a, e) = f.shape, blocked(f, h)
    stacked = np.kron(np.eye(3), a) + np.kron(np.eye(3, k=1), e)
    noise = block_diag(n0 * np.eye(2 * p), n0 * np.eye(p) + e @ adjoint(e))
    u, d = factors(np.eye(3 * m) + adjoint(stacked) @ np.linalg.solve(noise, stacked))
    middle = u[m : 2 * m]
    w = middle @ adjoint(stacked) @ np.linalg.inv(stacked @ adjoint(stacked) + noise)
    forward = dict(zip((1, 0, -1), np.split(w, 3, axis=1), strict=True))
    within = middle[:, m : 2 * m] - np.eye(m)
    return Receiver(forward, middle[:, 2 * m :], within, np.mean(1 / d[m : 2 * m]))


def transmit(f, h, n0, blocks, streams, rng):
    """The symbols and the samples, each with the axes (block, place in the block, stream)."""
    a, e = blocked(f, h)
    s = rng.choice([-1.0, 1.0], (blocks, f.shape[1], streams))
    y = a @ s
    y[1:] += e @ s[:-1]
    return s, y + rng.normal(0, (n0 / 2) ** 0.5, (*y.shape, 2)).view(complex)[..., 0]


def decide(rx, y):
    """The decisions, with the receiver's own fed back. Only real parts matter for BPSK."""
    z = sum((w @ np.roll(y, -offset, axis=0)).real for offset, w in rx.forward.items())
    s = np.zeros_like(z)
    for i in range(len(z)):
        t = z[i] - rx.past.real @ s[i - 1]
        for k in reversed(range(len(t))):
            s[i, k] = np.where(t[k] > rx.within[k].real @ s[i], 1, -1)
    return s


def noise_density(ebn0_db):
    return 10 ** (-ebn0_db / 10)


def mean_square_errors(name):
    """Of the link's four receivers at 10 dB."""
    f, h, kinds, _ = LINKS[name]
    return [receiver(kind, f, h, noise_density(10)).mse for kind in kinds]


def rates_from(wrong_decisions, kinds, errors):
    """Each receiver's error rate, from as many calls of `wrong_decisions` as give it `errors`."""
    totals = {kind: np.zeros(2) for kind in kinds}
    while unfinished := [kind for kind in kinds if totals[kind][0] < errors]:
        for kind, wrong in zip(unfinished, wrong_decisions(unfinished), strict=True):
            totals[kind] += wrong.sum(), wrong.size
    return [wrong / bits for wrong, bits in totals.values()]


def error_rates(name, ebn0_db, errors, rng):
    """Of the link's four receivers, which are given the channel: examples 1 to 4."""
    f, h, kinds, _ = LINKS[name]
    n0 = noise_density(ebn0_db)
    receivers = {kind: receiver(kind, f, h, n0) for kind in kinds}

    def wrong_decisions(chosen):
        s, y = transmit(f, h, n0, 120, 400, rng)
        # The blocks at each end, where the windows wrap around, are not counted.
        return [(decide(receivers[kind], y) != s)[15:-5] for kind in chosen]

    return rates_from(wrong_decisions, kinds, errors)


def blind_channel(f, h, y):
    """Section V's estimate from the blocks in the rows of y.

    The true channel `h` gives the order, and the complex factor that the method cannot find.
    """
    (p, m), order = f.shape, len(h) - 1
    if p >= m + order:
        _, vectors = np.linalg.eigh(y.T @ y.conj())
        parts = [hankel(v[: order + 1], v[order:]) for v in vectors.T[:order]]
    else:
        q = -(-(order + 1) // (p - m))
        windows = np.array([y[n : n + q].ravel()[order:] for n in range(len(y) - q + 1)])
        _, vectors = np.linalg.eigh(windows.T @ windows.conj())
        shifted = [np.pad(v, order) for v in vectors.T[: q * (p - m) - order]]
        parts = [hankel(v[: order + 1], v[order:]) @ np.kron(np.eye(q), f.conj()) for v in shifted]
    estimate = np.linalg.eigh(sum(part @ adjoint(part) for part in parts))[1][:, 0]
    return estimate * np.vdot(estimate, h)


def blind_error_rates(blocks, ebn0_db, errors, rng):
    """Example 5: each receiver is designed from the estimate that the same blocks give."""
    f, h, kinds, _ = LINKS["OFDM"]
    n0 = noise_density(ebn0_db)

    def wrong_decisions(chosen):
        s, y = (part.T for part in transmit(f, h, n0, blocks, 1, rng))
        estimate = blind_channel(f, h, y[0].T)
        return [decide(receiver(kind, f, estimate, n0), y) != s for kind in chosen]

    return rates_from(wrong_decisions, kinds, errors)


def channel_error_db(ebn0_db, segments, rng):
    """Example 6: the mean squared error of the estimate from 200 blocks."""
    f, h, *_ = LINKS["P = 11"]
    _, y = transmit(f, h, noise_density(ebn0_db), 201, segments, rng)
    estimates = np.array([blind_channel(f, h, y[1:, :, k]) for k in range(segments)])
    return 10 * np.log10(np.mean(np.sum(np.abs(estimates - h) ** 2, axis=1)))


def table_source(rng):
    def entry(key, values, form):
        text = ", ".join(format(value, form) for value in values)
        return f"    {key!r}: ({text}),".replace("'", '"')

    lines = [
        '"""Our own reference values for the examples of Stamoulis, Giannakis and Scaglione.',
        "",
        "Written by tests/reference/stamoulis.py; do not edit. Entries have a value per receiver:",
        f"{', '.join(WITHOUT_IBI)}; or with IBI, {', '.join(WITH_IBI)}.",
        '"""',
        "",
        f"LEAST_ERRORS = {ERRORS}  # behind any of the error rates",
        "MEAN_SQUARE_ERRORS = {  # at 10 dB",
        *(entry(name, mean_square_errors(name), ".6f") for name in ("OFDM", "P = 21", "P = 11")),
        "}",
        "ERROR_RATES = {  # by link and Eb/N0 in dB",
    ]
    for name, (*_, levels) in LINKS.items():
        lines += [entry((name, db), error_rates(name, db, ERRORS, rng), ".2e") for db in levels]
    lines += ["}", "BLIND_ERROR_RATES = {  # by blocks per estimate and Eb/N0 in dB"]
    for point in ((36, 10), (36, 15), (200, 10)):
        lines.append(entry(point, blind_error_rates(*point, ERRORS, rng), ".2e"))
    errors = ", ".join(f"{db}: {channel_error_db(db, 3000, rng):.1f}" for db in (10, 20, 30))
    return "\n".join([*lines, "}", f"CHANNEL_ERRORS_DB = {{{errors}}}  # by Eb/N0 in dB", ""])


if __name__ == "__main__":
    TABLE.write_text(table_source(np.random.default_rng(2001)))
