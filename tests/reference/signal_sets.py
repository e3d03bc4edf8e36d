"""Slow, literal versions of chapter 3 of Klein's thesis. Nothing here uses the project's code.

A set is anything with a `kind` and a `matrix`, S with its chips in time order.
"""

import numpy as np

from .ppm import basis, correlation, windows


def selections(signals):
    unit = np.eye(signals.matrix.shape[1])
    return np.vstack([unit, -unit]) if signals.kind == "biorthogonal" else unit


def targets(signals):
    """What the outputs should be for each symbol, with U^T folded in."""
    vectors = selections(signals)
    return vectors - vectors.mean(axis=0)


def received(symbols, signals, channel, variance=0.0, rng=None, sps=1):
    """Equations 3.1 and 3.2, in single precision."""
    chips = np.kron((selections(signals)[symbols] @ signals.matrix.T).ravel(), np.eye(sps)[0])
    samples = np.convolve(chips, channel)[: chips.size]
    if np.iscomplexobj(samples):
        if variance:
            samples += rng.normal(0, np.sqrt(variance / 2), (len(samples), 2)) @ [1, 1j]
        return samples.astype(np.complex64)
    if variance:
        samples += rng.normal(0, np.sqrt(variance), len(samples))
    return samples.astype(np.float32)


def effective_channel(signals, channel, forward, symbols):
    """Equation 3.26. Symbols go newest first, and the elements of each in the order of S."""
    chips = len(signals.matrix)
    h = np.zeros((forward, symbols * chips), np.asarray(channel).dtype)
    for row in range(forward):
        h[row, row : row + len(channel)] = channel
    return h @ np.kron(np.eye(symbols), signals.matrix[::-1])


def mmse(signals, channel, forward, lags, variance, delay):
    """Equations 3.18 to 3.20, or 3.35 and 3.36, with `lags` symbols fed back. Gives F, G, MSE."""
    chips, n = signals.matrix.shape
    symbols = (forward + len(channel)) // chips + delay + lags + 2
    h = effective_channel(signals, channel, forward, symbols)
    is_complex = np.iscomplexobj(h)
    if is_complex:
        h, variance = np.vstack([h.real, h.imag]), variance / 2
    if signals.kind == "biorthogonal":
        r, u = np.eye(symbols * n) / n, np.eye(n)
    else:
        r, u = correlation(symbols * n, n), basis(n)
    select, first = np.eye(len(r)), n * (delay + 1)
    e, sigma = select[:, first - n : first], select[first : first + lags * n]
    cross = r @ sigma.T
    inverse = np.linalg.pinv(sigma @ cross, rcond=1e-10) if lags else np.zeros((0, 0))
    left = r - cross @ inverse @ cross.T
    f = np.linalg.solve(h @ left @ h.T + variance * np.eye(len(h)), h @ left @ e @ u.T)
    g = inverse @ cross.T @ (e @ u.T - h.T @ f)
    miss = h.T @ f + sigma.T @ g - e @ u.T
    mse = np.trace(miss.T @ r @ miss) + variance * np.sum(f**2)
    if is_complex:
        f = f[:forward] + 1j * f[forward:]
    return f @ u, (g @ u).reshape(lags, n, n)[:, ::-1].reshape(-1, n), mse


def regressors(samples, symbols, signals, forward, feedback, delay, sps=1):
    """For each symbol, the window and the true past selection vectors, both newest first."""
    n = signals.matrix.shape[1]
    seen = windows(samples, len(signals.matrix), forward, delay, sps)
    past = np.r_[np.zeros(feedback), selections(signals)[symbols].ravel()]
    return seen, np.array([past[k * n : k * n + feedback][::-1] for k in range(len(seen))])


def likelihoods(samples, symbols, signals, channel, forward, lags, variance, delay):
    """Gaussian log-likelihoods of real samples, less their mean, with the true past fed back."""
    chips, n = signals.matrix.shape
    count = (forward + len(channel)) // chips + delay + lags + 2
    h = effective_channel(signals, channel, forward, count).reshape(forward, count, n)
    vectors = selections(signals)
    others = [h[:, k] @ vectors.T for k in range(count) if not delay <= k <= delay + lags]
    inverse = np.linalg.inv(sum(np.cov(c, bias=True) for c in others) + variance * np.eye(forward))
    seen, past = regressors(samples, symbols, signals, forward, lags * n, delay)
    echoes = past @ h[:, delay + 1 : delay + 1 + lags, ::-1].reshape(forward, -1).T
    rest = seen - echoes - sum(c.mean(axis=1) for c in others)
    miss = rest[:, None] - vectors @ h[:, delay].T
    values = -np.einsum("nsi,ij,nsj->ns", miss, inverse, miss) / 2
    return values - values.mean(axis=1, keepdims=True)


def block_dfe(samples, taps, training=(), step=0.0):
    """Equations 3.9, 1.5 and the LMS of section 3.5. Gives the outputs and the final F and G."""
    signals = taps.signal_set
    vectors, wanted = selections(signals), targets(signals)
    f, g = taps.forward.astype(complex), taps.feedback.copy()
    past, outputs = np.zeros(len(g)), []
    for n, y in enumerate(windows(samples, len(signals.matrix), len(f), taps.delay, taps.sps)):
        z = (f.conj().T @ y).real + g.T @ past + taps.bias
        symbol = training[n] if n < len(training) else (vectors @ z).argmax()
        f -= step * np.outer(y, z - wanted[symbol])
        g -= step * np.outer(past, z - wanted[symbol])
        past = np.r_[vectors[symbol][::-1], past][: len(g)]
        outputs.append(z)
    return np.array(outputs), f, g
