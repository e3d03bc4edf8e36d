"""Bit posteriors, by listing every sequence or by a plain recursion in double precision."""

import numpy as np
from scipy.special import logsumexp


def all_bits(count):
    return (np.arange(2**count)[:, None] >> np.arange(count)[::-1]) & 1


def by_listing(signals, samples, variance, priors):
    """Row r of `signals` is received for the bits of r."""
    bits = all_bits(len(priors))
    distances = np.sum(np.abs(signals - samples) ** 2, axis=1)
    weights = bits @ priors - distances / (variance * (1 if np.iscomplexobj(samples) else 2))
    return np.array([logsumexp(weights[b == 1]) - logsumexp(weights[b == 0]) for b in bits.T])


def of_two_taps(taps, samples, variance, priors):
    """For real BPSK after silence, with no tail."""
    points = np.array([-1.0, 1.0])
    sent = np.tile(taps[1] * points[:, None] + taps[0] * points, (len(samples), 1, 1))
    sent[0] = taps[0] * points
    gammas = priors[:, None, None] * [0, 1] - (samples[:, None, None] - sent) ** 2 / (2 * variance)
    alphas, betas = [np.zeros(2)], [np.zeros(2)]
    for early, late in zip(gammas, gammas[::-1], strict=True):
        alphas.append(np.logaddexp.reduce(alphas[-1][:, None] + early, axis=0))
        betas.append(np.logaddexp.reduce(late + betas[-1], axis=1))
    return np.diff(np.array(alphas[1:]) + np.array(betas[-2::-1]))[:, 0]
