"""One message through a severe channel, with and without the equalizer; then through real air."""

from dataclasses import dataclass

import numpy as np

from .._core.checks import Array
from .._factories import block_dfe
from .._native import Frame
from ..design import mmse_block_dfe
from ..links.framed import ppm_receiver
from ..links.waveform import Waveform
from .demo_real_air import RealAir, run_real_air
from .impairments import Impairments, ppm_chips
from .link_trial import receive, sent_pulse, transmit
from .presets import SEVERE_CHANNEL
from .speed import Case, samples_per_second

WAVEFORM = Waveform()
_TRAINING_SYMBOLS = 4000
_FORWARD, _FEEDBACK, _DELAY = 64, 24, 3


@dataclass(frozen=True, eq=False)
class Demo:
    """What happened.

    Attributes:
        equalized, plain: the frame with and without the equalizer; None if it was not found.
        learning: the squared error of each training symbol of an NLMS block DFE that starts from
            nothing on the same channel, and `least_mse` the MMSE design's prediction for it.
        speed: samples per second of `ppm_receiver`, in a flowgraph, on that frame again and again.
    """

    impairments: Impairments
    pulse: Array
    equalized: Frame | None
    plain: Frame | None
    learning: Array
    least_mse: float
    speed: float
    real_air: RealAir


def run_demo(message: bytes, esn0_db: float, rng: np.random.Generator, fec: str = "1/2") -> Demo:
    impairments = Impairments(
        SEVERE_CHANNEL,
        clock_offset_ppm=40,
        carrier_offset=0.01,
        esn0_db=esn0_db,
        dc_offset=0.5 + 0.3j,
        bits=8,
    )
    samples = transmit([message], WAVEFORM, impairments, rng)
    equalized, plain = (
        next(iter(receive(samples, WAVEFORM, equalize=equalize, keep_metrics=True)), None)
        for equalize in (True, False)
    )
    pulse = np.convolve(sent_pulse(WAVEFORM), SEVERE_CHANNEL)
    learning, least_mse = _learning_curve(pulse, esn0_db, rng)
    speed = samples_per_second(Case("ppm_receiver", "", ppm_receiver, samples, ""), seconds=0.6)
    real_air = run_real_air(message, impairments, fec, int(rng.integers(2**32)))
    return Demo(impairments, pulse, equalized, plain, learning, least_mse, speed, real_air)


def _learning_curve(pulse: Array, esn0_db: float, rng: np.random.Generator) -> tuple[Array, float]:
    order, sps = WAVEFORM.order, int(WAVEFORM.sps)
    symbols = rng.integers(0, order, _TRAINING_SYMBOLS)
    chips = ppm_chips(symbols, order, sps).astype(np.complex64)
    samples = Impairments(pulse, esn0_db=esn0_db).apply(chips, np.ones(1), rng)
    dfe = block_dfe(
        order, _FORWARD, _FEEDBACK, sps, delay=_DELAY, training_sequence=symbols, decision="largest"
    )
    outputs = dfe.process(samples, soft=True)[1][: len(symbols)]
    wanted = np.eye(order)[symbols[: len(outputs)]] - 1 / order

    variance = float(np.sum(np.abs(pulse) ** 2)) / 10 ** (esn0_db / 10)
    best = mmse_block_dfe(pulse, order, _FORWARD, _FEEDBACK, variance, sps=sps, delay=_DELAY)
    return np.sum((outputs - wanted) ** 2, axis=1), best.mse or 0.0
