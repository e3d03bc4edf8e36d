"""The scalar DFE, one symbol at a time, from equations 2.8 and F.4 of Klein's thesis."""

import numpy as np


def transmit(signals, symbols, channel, noise_variance, rng, sps=1):
    pulses = np.zeros(len(symbols) * signals.chips * sps, signals.matrix.dtype)
    pulses[::sps] = signals.symbols[symbols].ravel()
    samples = np.convolve(pulses, channel)[: len(pulses)]
    noise = rng.standard_normal((2, len(samples))) * np.sqrt(noise_variance)
    if np.iscomplexobj(samples):
        return (samples + (noise[0] + 1j * noise[1]) / np.sqrt(2)).astype(np.complex64)
    return (samples + noise[0]).astype(np.float32)


def regressors(taps, samples, selections, n):
    """Y[n] S* and A[n - 1]: taps by outputs. `selections` holds the symbols before n."""
    signals, sps = taps.signal_set, taps.sps
    ends = ((n + taps.delay) * signals.chips + np.arange(signals.chips) + 1) * sps - 1
    times = ends - np.arange(len(taps.forward))[:, None]
    hankel = np.where(times >= 0, samples[np.maximum(times, 0)], 0)
    places = (n - 1) * signals.columns + np.arange(signals.columns)
    places = places - np.arange(len(taps.feedback))[:, None]
    past = np.where(places >= 0, selections.ravel()[np.maximum(places, 0)], 0)
    return hankel @ signals.matrix.conj(), past


def projection(signals):
    size = signals.columns
    return np.eye(size) if signals.kind == "biorthogonal" else np.eye(size) - 1 / size


def adapt(taps, samples, algorithm, step, training=()):
    """The decisions, the outputs, and the last forward and feedback taps."""
    signals = taps.signal_set
    forward, feedback = taps.forward + 0 * samples[0], taps.feedback
    count = len(samples) // (signals.chips * taps.sps) - taps.delay
    fed, outputs = np.zeros((count, signals.columns)), np.zeros((count, signals.columns))
    decided = []
    for n in range(count):
        heard, past = regressors(taps, samples, fed, n)
        z = outputs[n] = ((forward.conj() @ heard).real + feedback @ past) @ projection(signals)
        decided.append(np.argmax(signals.selections @ z))
        fed[n] = signals.selections[training[n] if n < len(training) else decided[-1]]
        error = {
            "lms": (z - fed[n]) @ projection(signals),
            "ltbomb": z * (z @ z - 1),
            "trombone": z * (z @ z - z**2),
        }[algorithm]
        forward = forward - step * heard @ error
        if algorithm == "trombone":
            forward = forward / np.linalg.norm(forward)
        else:
            feedback = feedback - step * past @ error
    return np.array(decided), outputs, forward, feedback


def least_squares(taps, samples, symbols):
    """The least MSE of any taps of these sizes on the samples, and that of `taps`."""
    signals = taps.signal_set
    sent, keep = signals.selections[symbols], projection(signals)
    rows, wanted = [], []
    for n in range(20, len(symbols) - taps.delay):
        heard, past = regressors(taps, samples, sent, n)
        rows.append(keep @ np.vstack([heard.real, heard.imag, past]).T)
        wanted.append(keep @ sent[n])
    matrix, target = np.vstack(rows), np.concatenate(wanted)
    best = np.linalg.lstsq(matrix, target, rcond=1e-9)[0]
    given = np.concatenate([taps.forward.real, taps.forward.imag, taps.feedback])
    return [np.sum((matrix @ weights - target) ** 2) / len(rows) for weights in (best, given)]
