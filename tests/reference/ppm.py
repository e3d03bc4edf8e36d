"""Slow, literal versions of Klein and Duhamel's equations. Nothing here uses the project's code."""

import numpy as np
import scipy.linalg


def received(symbols, order, channel, variance=0.0, rng=None, sps=1):
    """The samples of the symbols' own time, in single precision."""
    chips = np.zeros((len(symbols) * order, sps))
    chips[:, 0] = np.eye(order)[symbols].ravel()
    samples = np.convolve(chips.ravel(), channel)[: chips.size]
    if np.iscomplexobj(samples):
        if variance:
            samples += rng.normal(0, np.sqrt(variance / 2), (len(samples), 2)) @ [1, 1j]
        return samples.astype(np.complex64)
    if variance:
        samples += rng.normal(0, np.sqrt(variance), len(samples))
    return samples.astype(np.float32)


def basis(order):
    """U of appendix IV, by its recursion."""
    if order == 2:
        return np.array([[1, -1]]) / np.sqrt(2)
    top = np.r_[np.sqrt((order - 1) / order), -np.ones(order - 1) / np.sqrt(order * (order - 1))]
    return np.vstack([top, np.c_[np.zeros(order - 2), basis(order - 1)]])


def correlation(chips, order):
    """Equation 4."""
    j = np.eye(order) - 1 / order
    return 1 / order**2 + np.kron(np.eye(chips // order), j) / order


def convolution_matrix(channel, forward, order, at_least):
    chips = -(-max(forward + len(channel) - 1, at_least) // order) * order
    row = np.r_[channel, np.zeros(chips - len(channel))]
    return scipy.linalg.toeplitz(np.r_[channel[0], np.zeros(forward - 1)], row)


def mmse(channel, order, forward, feedback, variance, delay):
    """Equations 24 and 25 with the pseudo-inverse. Gives F U, G U (columns in time order), MSE."""
    first = order * (delay + 1)
    h = convolution_matrix(channel, forward, order, first + feedback)
    r = correlation(h.shape[1], order)
    select = np.eye(len(r))
    e, sigma, u = select[:, first - order : first], select[first : first + feedback], basis(order)
    cross, inverse = r @ sigma.T, np.linalg.pinv(sigma @ r @ sigma.T, rcond=1e-10)
    psi = r - cross @ inverse @ cross.T
    f = np.linalg.solve(h @ psi @ h.T + variance * np.eye(forward), h @ psi @ e @ u.T)
    g = inverse @ cross.T @ (e @ u.T - h.T @ f)
    miss = h.T @ f + sigma.T @ g - e @ u.T
    mse = np.trace(miss.T @ r @ miss) + variance * np.sum(f**2)
    return (f @ u)[:, ::-1], (g @ u)[:, ::-1], mse


def windows(samples, order, forward, delay, sps=1):
    """For each symbol whose window is whole, its samples newest first."""
    padded = np.r_[np.zeros(forward), samples]
    ends = np.arange((delay + 1) * order * sps, len(samples) + 1, order * sps)
    return np.array([padded[end : end + forward][::-1] for end in ends])


def likelihoods(samples, symbols, channel, order, forward, feedback, variance, delay):
    """c^T C^-1 r - c^T C^-1 c / 2 for each symbol, with the true past fed back."""
    first = order * (delay + 1)
    h = convolution_matrix(channel, forward, order, first + feedback)
    current, past = h[:, first - order : first][:, ::-1], h[:, first : first + feedback]
    others = np.delete(h, np.s_[first - order : first + feedback], axis=1)
    spread = correlation(others.shape[1], order) - 1 / order**2
    inverse = np.linalg.inv(others @ spread @ others.T + variance * np.eye(forward))
    chips = np.r_[np.zeros(feedback), np.eye(order)[symbols].ravel()]
    rows = []
    for n, window in enumerate(windows(samples, order, forward, delay)):
        r = window - past @ chips[n * order : n * order + feedback][::-1] - others.sum(1) / order
        rows.append(current.T @ inverse @ r - np.diag(current.T @ inverse @ current) / 2)
    return np.array(rows)


def block_dfe(samples, taps, training=(), step=0.0, period=1):
    """Equations 6, 7 and 28, updating every `period` symbols. Returns the outputs, F and G."""
    order = taps.order
    f, g = taps.forward.astype(complex), taps.feedback.copy()
    past, outputs, waiting = np.zeros(len(g)), [], []
    for n, y in enumerate(windows(samples, order, len(f), taps.delay, taps.sps)):
        z = (f.conj().T @ y).real + g.T @ past + taps.bias
        x = np.eye(order)[training[n] if n < len(training) else z.argmax()]
        waiting.append((y, past, z - (x - 1 / order)))
        while waiting and (n + 1) % period == 0:
            window, chips, error = waiting.pop()
            f -= step * np.outer(window, error)
            g -= step * np.outer(chips, error)
        past = np.r_[x[::-1], past][: len(g)]
        outputs.append(z)
    return np.array(outputs), f, g
