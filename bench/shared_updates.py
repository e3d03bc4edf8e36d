"""Error rates of NLMS with and without shared updates: ./run python bench/shared_updates.py"""

import numpy as np
from gnuradio import ppmeq
from gnuradio.ppmeq.lab.impairments import ppm_chips, white_noise

CHANNELS, TAPS, TRAINING, SYMBOLS = 40, 6, 3000, 100_000
NOISE_VARIANCES = {2: 0.1, 4: 0.07, 8: 0.06, 16: 0.05}


def error_rates(order: int, rng: np.random.Generator) -> list[float]:
    """On one random channel whose phase drifts: one symbol per update, then the default."""
    channel = rng.normal(size=(TAPS, 2)) @ [1, 1j]
    sent = rng.integers(0, order, TRAINING + SYMBOLS)
    samples = np.convolve(ppm_chips(sent, order), channel / np.linalg.norm(channel))
    samples *= np.exp(2j * np.pi * np.arange(len(samples)) / order / 1e6)
    samples += white_noise(len(samples), NOISE_VARIANCES[order], rng)
    rates = []
    for period in (1, None):
        dfe = ppmeq.block_dfe(
            order, max(16, 2 * order), 8, training_sequence=sent[:TRAINING], update_period=period
        )
        decided = dfe.process(samples)
        rates.append(float(np.mean(decided[TRAINING:] != sent[TRAINING : len(decided)])))
    return rates


def main() -> None:
    rng = np.random.default_rng(0)
    for order in NOISE_VARIANCES:
        single, shared = np.mean([error_rates(order, rng) for _ in range(CHANNELS)], axis=0)
        print(f"M = {order}: one symbol per update {single:.3e}, default {shared:.3e}")


if __name__ == "__main__":
    main()
