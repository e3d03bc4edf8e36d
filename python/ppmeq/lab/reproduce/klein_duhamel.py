"""Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position Modulation", section III.

Our values are held against what the text says of each figure, not against points read off its
curves. The text gives no error rate for its gains, and does not define SNR; a gain in dB does not
depend on the definition.
"""

import math

import numpy as np

from ..._core.checks import Array
from ..._native import block_dfe_fb
from ...design import BlockDfeTaps, minimum_distance, zf_block_dfe
from ..ber.required_snr import Design, Sizes, gaussian_channels, minimum_phase, required_snr_db
from ..impairments import ppm_chips, white_noise
from .model import Experiment, Row, holds, judge

_PAPER = 'Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position Modulation"'
_NULLS = np.array([1.0, -1.0, 1.0])
_BINARY = Sizes(2, 6, 2, 2)
_OCTAL = Sizes(8, 16, 8, 1)
_STEP = 0.01
_TRAINING = 1000
_GAIN_DB = 4.5
_SLACK = 8  # symbols sent after the last one counted


def _received(
    sent: Array, order: int, h: Array, variance: float, rng: np.random.Generator
) -> Array:
    chips = ppm_chips(sent, order)
    clean = np.convolve(chips, h)[: len(chips)].astype(np.float32)
    return np.asarray(clean + white_noise(len(chips), variance, rng, real=True))


def _trained(variance: float, symbols: int, rng: np.random.Generator) -> BlockDfeTaps:
    """The taps after the LMS training of section III-B, from zero."""
    sent = rng.integers(0, 2, symbols + _BINARY.delay)
    dfe = block_dfe_fb(
        _BINARY.order,
        _BINARY.num_taps_forward,
        _BINARY.num_taps_feedback,
        delay=_BINARY.delay,
        algorithm="lms",
        step_size=_STEP,
        training_sequence=sent,
        decision="largest",
        update_period=1,
    )
    dfe.equalize(_received(sent, 2, _NULLS, variance, rng))
    return dfe.taps()


def _figure_3(rng: np.random.Generator, quick: bool) -> list[Row]:
    variance = float(_NULLS @ _NULLS) / 2 / 10**0.8
    optimum = _BINARY.design("largest")(_NULLS, variance)
    sent = rng.integers(0, 2, 20_000)
    samples = _received(sent, 2, _NULLS, variance, rng)

    def mse(taps: BlockDfeTaps) -> float:
        _, outputs = block_dfe_fb(taps, training_sequence=sent).equalize(samples, soft=True)
        return float(np.sum((outputs - np.eye(2)[sent[: len(outputs)]] + 0.5) ** 2)) / len(outputs)

    least = mse(optimum)
    lengths = [*range(50, _TRAINING // 2 + 1, 50), _TRAINING]
    excess = [
        float(np.mean([mse(_trained(variance, n, rng)) for _ in range(5 if quick else 40)])) / least
        - 1
        for n in lengths
    ]
    excess_db = 10 * np.log10(1 + np.array(excess))
    near = next((n for n, e in zip(lengths, excess_db, strict=True) if e < 1), math.inf)
    # Half the step times the energy of the samples and fed-back chips in the window.
    misadjustment = _STEP / 2 * (_BINARY.num_taps_forward * float(np.mean(samples**2)) + 1)
    floor_db = 10 * math.log10(1 + misadjustment)
    return [
        Row(
            f"LMS with step {_STEP} at 8 dB SNR, after {_TRAINING} symbols",
            "converges to the MMSE solution",
            f"{excess_db[-1]:.2f} dB above the MMSE of {optimum.mse:.3f}",
            holds(excess_db[-1] < 1),
            f"Within 1 dB counts: in theory this step always leaves {floor_db:.2f} dB. "
            "SNR is read as the received Eb/N0.",
        ),
        Row(
            "Training symbols to come within 1 dB",
            f"far fewer than {_TRAINING}",
            f"{near}",
            holds(near <= _TRAINING / 2),
        ),
    ]


def _gain_row(quantity: str, gain: float, tolerance: float, reason: str = "") -> Row:
    verdict = judge(_GAIN_DB, gain, tolerance, "higher")
    return Row(quantity, f"about {_GAIN_DB} dB", f"{gain:.1f} dB", verdict, reason)


def _figure_4(rng: np.random.Generator, quick: bool) -> list[Row]:
    def needed(design: Design, order: int, error_rate: float) -> float:
        trainings = 4 if quick else 20
        symbols = round((100 if quick else 300) / error_rate / trainings)
        return required_snr_db(design, [_NULLS] * trainings, order, symbols, rng, error_rate)

    def lms(_: Array, variance: float) -> BlockDfeTaps:
        return _trained(variance, _TRAINING, rng)

    distance = minimum_distance(_NULLS, 2)
    # Zero forcing errs at Q(1 / sigma) before any error propagates, and MLSE at Q(d / 2 sigma).
    room_db = 10 * math.log10(distance**2 / 4)
    reason = (
        f"Even MLSE is only {room_db:.1f} dB better than zero forcing at high SNR, so 4.5 dB is "
        "out of reach. Klein's thesis prints about 3 dB for the same experiment."
    )
    rows = [
        _gain_row(
            f"M = 2: gain of the LMS-trained DFE over zero forcing, at error rate {rate:.0e}",
            needed(_BINARY.design("zf"), 2, rate) - needed(lms, 2, rate),
            0.5,
            reason if rate == 1e-3 else "As above.",
        )
        for rate in ((1e-3,) if quick else (1e-3, 1e-5))
    ]
    return [
        *rows,
        Row(
            "M = 2: least distance between sequences",
            "10",
            f"{distance:.2f}, whose square is {distance**2:.4g}",
            judge(10, distance, 0.005),
            "The text prints the squared distance, and its bound as Q(d / (2 sigma^2)). "
            "The bound is Q(sqrt(10) / (2 sigma)).",
        ),
        _gain_row(
            "M = 8: gain of the MMSE DFE over zero forcing, at error rate 1e-03",
            needed(_OCTAL.design("zf"), 8, 1e-3) - needed(_OCTAL.design("largest"), 8, 1e-3),
            0.5,
            "The text gives no sizes for M = 8 here; we take those of section III-C.",
        ),
    ]


def _error_rate(
    design: Design, channels: list[Array], snr_db: float, rng: np.random.Generator
) -> float:
    variance, counted = 10 ** (-snr_db / 10), 2000
    errors = 0
    for channel in channels:
        sent = rng.integers(0, 8, counted + _SLACK)
        try:
            taps = design(channel, variance)
        except ValueError:  # the inverse of the channel is beyond any arithmetic: a guess remains
            taps = zf_block_dfe([1.0], 8)
        decided = block_dfe_fb(taps).equalize(_received(sent, 8, channel, variance, rng))
        errors += np.count_nonzero(decided[:counted] != sent[:counted])
    return errors / (counted * len(channels))


def _figure_5(rng: np.random.Generator, quick: bool) -> list[Row]:
    channels = gaussian_channels(20 if quick else 100, 12, rng)
    zf, mmse = (_error_rate(_OCTAL.design(name), channels, 25, rng) for name in ("zf", "largest"))
    return [
        Row(
            "Zero forcing on random channels of 12 taps",
            "does not equalize them",
            f"symbol error rate {zf:.2f}",
            holds(zf > 0.1),
            "At a received pulse energy 25 dB above the noise variance.",
        ),
        Row(
            "The MMSE DFE on the same channels",
            "equalizes them",
            f"symbol error rate {mmse:.2g}",
            holds(mmse < 0.01),
        ),
    ]


def _figure_6(rng: np.random.Generator, quick: bool) -> list[Row]:
    needed = []
    for _ in range(1 if quick else 9):
        channels = [minimum_phase(h) for h in gaussian_channels(30 if quick else 100, 12, rng)]
        needed.append(
            [
                required_snr_db(_OCTAL.design(name), channels, 8, 3000, rng)
                for name in ("zf", "largest", "whitened")
            ]
        )
    zf, largest, whitened = np.transpose(needed)
    gains = zf - largest
    return [
        _gain_row(
            "Gain of the MMSE DFE over zero forcing on minimum-phase channels, at error rate 1e-03",
            float(np.median(gains)),
            1.0,
            f"The median over sets of channels, which gave {gains.min():.1f} to {gains.max():.1f} "
            "dB: the worst channel of a set decides it, and the paper drew one set. Within 1 dB "
            "counts.",
        ),
        _gain_row(
            "The same with the whitened decision",
            float(np.median(zf - whitened)),
            1.0,
            "This decision is not the paper's.",
        ),
    ]


EXPERIMENTS = [
    Experiment(f"klein-duhamel-figure-{number}", f"{_PAPER}, the text on figure {number}", run)
    for number, run in enumerate((_figure_3, _figure_4, _figure_5, _figure_6), 3)
]
