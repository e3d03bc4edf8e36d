"""Sequence detection by trying every sequence, and a plain Viterbi algorithm with feedback."""

import itertools

import numpy as np


def received(sent, symbols, channel, sps=1):
    """The noise-free samples of a sequence, with the channel's whole tail."""
    chips = np.asarray(symbols)[np.asarray(sent)].ravel()
    return np.convolve(np.kron(chips, np.eye(sps)[0]), channel)


def every_sequence(count, symbols, channel, sps=1):
    sequences = np.array(list(itertools.product(range(len(symbols)), repeat=count)))
    return sequences, np.array([received(s, symbols, channel, sps) for s in sequences])


def nearest(samples, sequences, waveforms):
    return sequences[np.argmin(np.sum(np.abs(waveforms[:, : len(samples)] - samples) ** 2, axis=1))]


def per_survivor(samples, symbols, channel, state_symbols):
    """Keeps the best path for each value of the last `state_symbols` symbols."""
    span = symbols.shape[1]
    paths = [(0.0, ())]
    for start in range(0, len(samples), span):
        best = {}
        for (cost, path), symbol in itertools.product(paths, range(len(symbols))):
            longer = (*path, symbol)
            miss = received(longer, symbols, channel)[start:][:span] - samples[start:][:span]
            candidate = (cost + np.sum(np.abs(miss) ** 2), longer)
            state = longer[-state_symbols:]
            best[state] = min(candidate, best.get(state, candidate))
        paths = list(best.values())
    return np.array(min(paths)[1])
