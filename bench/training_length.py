"""How many training symbols NLMS and RLS need, and how fast each algorithm runs.

8-PPM, 16 forward and 8 feedback taps, on random complex channels of 6 taps with unit energy.
"""

import time
from typing import Any

import numpy as np
from gnuradio import ppmeq
from numpy.typing import NDArray

ORDER, FORWARD, FEEDBACK, NOISE = 8, 16, 8, 0.003
CHANNELS = 40
LENGTHS = (50, 75, 100, 200, 400, 800, 1600, 3200)

rng = np.random.default_rng(0)


def gaussian(count: int) -> NDArray[Any]:
    return np.asarray(rng.normal(0, np.sqrt(0.5), (count, 2)) @ [1, 1j])


def link(channel: NDArray[Any], count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    sent = rng.integers(0, ORDER, count)
    clean = np.convolve(np.eye(ORDER)[sent].ravel(), channel)[: count * ORDER]
    return sent, (clean + np.sqrt(NOISE) * gaussian(len(clean))).astype(np.complex64)


def excess_db(channel: NDArray[Any], algorithm: str, length: int) -> float:
    """The MSE of the trained taps on fresh symbols, over that of the known-channel design."""
    sent, samples = link(channel, length + 1)
    sizes = ORDER, FORWARD, FEEDBACK
    dfe = ppmeq.block_dfe(*sizes, algorithm=algorithm, training_sequence=sent)
    dfe.process(samples)
    sent, samples = link(channel, 520)
    frozen = ppmeq.block_dfe(dfe.taps(), training_sequence=sent)
    frozen.process(samples)
    best = ppmeq.design.mmse_block_dfe(channel, *sizes, NOISE, delay=1).mse
    assert best is not None
    return float(10 * np.log10(frozen.mse() / best))


channels = [taps / np.linalg.norm(taps) for taps in (gaussian(6) for _ in range(CHANNELS))]
print("median excess MSE in dB after", *LENGTHS, "symbols")
for name in ("nlms", "rls"):
    medians = [np.median([excess_db(h, name, length) for h in channels]) for length in LENGTHS]
    print(name, *(f"{value:.1f}" for value in medians))

symbols, stream = link(channels[0], 200_000)
for name in ("fixed", "nlms", "rls"):
    block = ppmeq.block_dfe(
        ORDER, FORWARD, FEEDBACK, algorithm=name, training_sequence=symbols[:2000]
    )
    start = time.thread_time()
    block.process(stream)
    print(name, f"{len(stream) / (time.thread_time() - start) / 1e6:.1f} Msamples/s")
