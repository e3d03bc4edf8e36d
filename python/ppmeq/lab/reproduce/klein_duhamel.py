"""Klein and Duhamel, section III, and the same experiment in Klein's thesis, figure 3.4.

Our values are held against what the text says of each figure, not against points read off its
curves. The text gives no error rate for its gains, and does not define SNR; a gain in dB does not
depend on the definition.
"""

import math
from functools import partial

import numpy as np

from ..._core.checks import Array
from ..._factories import block_dfe
from ...design import BlockDfeTaps, minimum_distance, mmse_block_dfe, zf_block_dfe
from ..ber.engine import StoppingRule, count_errors, measure
from ..ber.error_counts import ErrorCount
from ..ber.required_snr import Design, Sizes, gaussian_channels, minimum_phase, required_snr_db
from ..impairments import ppm_chips, white_noise
from ._common import KLEIN_DUHAMEL, THESIS, new_seed
from ._rows import Tolerance, claim, number
from .model import Experiment, Row

_NULLS = np.array([1.0, -1.0, 1.0])
_BINARY = Sizes(2, 6, 2, 2)
_OCTAL = Sizes(8, 16, 8, 1)
_STEP = 0.01
_TRAINING = 1000
_READ_OFF = Tolerance(0.5, "the text reads the gain off a plot")
_END_OF_SEARCH_DB = 39.9


def _received(
    sent: Array, order: int, h: Array, variance: float, rng: np.random.Generator
) -> Array:
    chips = ppm_chips(sent, order)
    clean = np.convolve(chips, h)[: len(chips)].astype(np.float32)
    return np.asarray(clean + white_noise(len(chips), variance, rng, real=True))


def _trained(symbols: int, seed: int, channel: Array, variance: float) -> BlockDfeTaps:
    """The taps after the LMS training of section III-B, from zero."""
    rng = np.random.default_rng(seed)
    sent = rng.integers(0, 2, symbols + _BINARY.delay)
    dfe = block_dfe(
        _BINARY.order,
        _BINARY.num_taps_forward,
        _BINARY.num_taps_feedback,
        delay=_BINARY.delay,
        algorithm="lms",
        step_size=_STEP,
        training_sequence=sent,
        decision="largest",
        update_period=1,
        real=True,
    )
    dfe.process(_received(sent, 2, channel, variance, rng))
    return dfe.taps()


def _figure_3(rng: np.random.Generator, quick: bool) -> list[Row]:
    variance = float(_NULLS @ _NULLS) / 2 / 10**0.8
    least = _BINARY.design("largest")(_NULLS, variance).mse or math.nan
    sent = rng.integers(0, 2, 20_000)
    samples = _received(sent, 2, _NULLS, variance, rng)

    def mse(symbols: int) -> float:
        taps = _trained(symbols, new_seed(rng), _NULLS, variance)
        _, outputs = block_dfe(taps, training_sequence=sent, real=True).process(samples, soft=True)
        return float(np.sum((outputs - np.eye(2)[sent[: len(outputs)]] + 0.5) ** 2)) / len(outputs)

    excess_db = {
        length: 10 * math.log10(np.mean([mse(length) for _ in range(5 if quick else 40)]) / least)
        for length in [*range(50, _TRAINING // 2 + 1, 50), _TRAINING]
    }
    near = next((length for length, excess in excess_db.items() if excess < 1), math.nan)
    # Half the step times the energy of the samples and fed-back chips in the window.
    misadjustment = _STEP / 2 * (_BINARY.num_taps_forward * float(np.mean(samples**2)) + 1)
    return [
        number(
            f"LMS with step {_STEP} at 8 dB SNR: MSE above the MMSE after {_TRAINING} symbols",
            "converges to 0 dB",
            excess_db[_TRAINING],
            Tolerance(1, "the thesis counts an equalizer this near as converged"),
            f"The MMSE is {least:.3f}, and in theory this step always leaves "
            f"{10 * math.log10(1 + misadjustment):.2f} dB. SNR is read as the received Eb/N0.",
        ),
        claim(
            "Training symbols to come within 1 dB",
            f"far fewer than {_TRAINING}",
            near,
            near <= _TRAINING / 2,
            "Read as at most half as many.",
        ),
    ]


def _gain_db(
    design: Design,
    channels: list[Array],
    order: int,
    symbols: int,
    rng: np.random.Generator,
    rate: float = 1e-3,
) -> float:
    """How much less SNR it needs than zero forcing; NaN if either never reaches the error rate."""
    zero_forcing = Sizes(order, 0, 0, 0).design("zf")
    baseline, ours = (
        required_snr_db(each, channels, order, symbols, rng, rate)
        for each in (zero_forcing, design)
    )
    return baseline - ours if max(baseline, ours) < _END_OF_SEARCH_DB else math.nan


def _figure_4(rng: np.random.Generator, quick: bool) -> list[Row]:
    def trained_gain(rate: float) -> float:
        designs = [partial(_trained, _TRAINING, new_seed(rng)) for _ in range(4 if quick else 10)]
        symbols = round(100 / rate)
        return float(np.mean([_gain_db(d, [_NULLS], 2, symbols, rng, rate) for d in designs]))

    distance = minimum_distance(_NULLS, 2)
    # Zero forcing errs at Q(1 / sigma) before any error propagates, and MLSE at Q(d / 2 sigma).
    room_db = 10 * math.log10(distance**2 / 4)
    return [
        *(
            number(
                f"M = 2: gain of the LMS-trained DFE over zero forcing, at error rate {rate:.0e}",
                "about 4.5 dB",
                trained_gain(rate),
                _READ_OFF,
                f"Even MLSE is only {room_db:.1f} dB better than zero forcing at high SNR, so 4.5 "
                "dB is out of reach. Klein's thesis prints about 3 dB for the same experiment.",
            )
            for rate in ((1e-3,) if quick else (1e-3, 1e-4))
        ),
        number(
            "M = 2: least distance between sequences",
            "10",
            distance,
            reason="The text prints the squared distance, and its bound as Q(d / (2 sigma^2)). "
            "The bound is Q(sqrt(10) / (2 sigma)).",
        ),
        number(
            "M = 8: gain of the MMSE DFE over zero forcing, at error rate 1e-03",
            "about 4.5 dB",
            _gain_db(_OCTAL.design("largest"), [_NULLS], 8, 100_000 if quick else 1_000_000, rng),
            _READ_OFF,
            "The text gives no sizes for M = 8 here; we take those of section III-C.",
            "higher",
        ),
    ]


def _random_channel_trial(receiver: str, _: int, rng: np.random.Generator) -> ErrorCount:
    variance, counted = 10**-2.5, 2000
    (channel,) = gaussian_channels(1, 12, rng)
    sent = rng.integers(0, 8, counted + _OCTAL.num_taps_forward)
    try:
        taps = _OCTAL.design(receiver)(channel, variance)
    except ValueError:  # the inverse of the channel overflows, so only a guess remains
        taps = zf_block_dfe([1.0], 8)
    decided = block_dfe(taps, real=True).process(_received(sent, 8, channel, variance, rng))
    return count_errors(decided[:counted], sent[:counted])


def _figure_5(rng: np.random.Generator, quick: bool) -> list[Row]:
    stop = StoppingRule(batches=50 if quick else 500)
    counts = measure(_random_channel_trial, ("zf", "largest"), stop, new_seed(rng))
    zf, mmse = counts["zf"].rate, counts["largest"].rate
    return [
        claim(
            "Symbol error rates of zero forcing and of the MMSE DFE, on random channels of 12 taps",
            "only the MMSE DFE equalizes them",
            [zf, mmse],
            zf > 0.1 and mmse < 0.01,
            "Read as above 0.1 for the first, and below 0.01 for the second.",
            "At a received pulse energy 25 dB above the noise variance.",
        )
    ]


def _figure_6(rng: np.random.Generator, quick: bool) -> list[Row]:
    sets = [
        [minimum_phase(h) for h in gaussian_channels(30 if quick else 100, 12, rng)]
        for _ in range(1 if quick else 9)
    ]
    gains = [_gain_db(_OCTAL.design("largest"), channels, 8, 3000, rng) for channels in sets]
    return [
        number(
            "Gain of the MMSE DFE over zero forcing on minimum-phase channels, at error rate 1e-03",
            "about 4.5 dB",
            float(np.median(gains)),
            Tolerance(1, "the worst channel of a set decides it, and the paper drew one set"),
            f"The median of channel sets that gave {min(gains):.1f} to {max(gains):.1f} dB.",
            "higher",
        )
    ]


def _thesis_design(taps: int, delay: int, channel: Array, variance: float) -> BlockDfeTaps:
    return mmse_block_dfe(
        channel, 2, taps, 2, variance, delay=delay, decision="largest", bias=False
    )


def _thesis_figure(rng: np.random.Generator, quick: bool) -> list[Row]:
    channels = [_NULLS / math.sqrt(3)]
    rate, symbols = (1e-3, 200_000) if quick else (1e-4, 4_000_000)
    return [
        number(
            f"Gain over zero forcing at error rate {rate:.0e}: Nf = {taps}, Ng = 2, delay {delay}",
            "about 3 dB",
            _gain_db(partial(_thesis_design, taps, delay), channels, 2, symbols, rng, rate),
            _READ_OFF,
            reason,
        )
        for taps, delay, reason in (
            (5, 1, "The text's sizes. The printed gain takes one more tap and symbol of delay."),
            (6, 2, "The sizes that Klein and Duhamel give for the same experiment."),
        )
    ]


EXPERIMENTS = [
    *(
        Experiment(f"klein-duhamel-figure-{n}", f"{KLEIN_DUHAMEL}, the text on figure {n}", run)
        for n, run in enumerate((_figure_3, _figure_4, _figure_5, _figure_6), 3)
    ),
    Experiment("thesis-figure-3.4", f"{THESIS}, figure 3.4", _thesis_figure),
]
