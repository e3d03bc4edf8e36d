"""The trial of Klein and Huang, "A Cold Startup Strategy for Blind Adaptive M-PPM Equalization".

4-PPM crosses 10 Gaussian taps at 10 dB, read as mean received chip power over noise variance. The
blind stage gets 1000 symbols and 30 taps, decision-directed LMS follows, and the eye is open if
the taps then make no error with the noise removed.
"""

from dataclasses import dataclass

import numpy as np

from .._core.checks import Array
from .._factories import blind_adapter, block_dfe, ppm_blind_receiver
from ..design import BlockDfeTaps
from .impairments import ppm_chips, white_noise

ORDER, CHANNEL_TAPS, NUM_TAPS, SNR_DB = 4, 10, 30, 10.0
BLIND_SYMBOLS = 1000
# Too few for a second try at locking, which would use more than the blind symbols.
_DIRECTED_SYMBOLS = 900
_CLEAN_SYMBOLS = 1200
_JUDGED_SYMBOLS = 500


@dataclass(frozen=True, eq=False)
class Trial:
    """One channel's samples: `noisy` for the start, and then `clean`."""

    symbols: Array
    noisy: Array
    clean: Array


def draw_trial(rng: np.random.Generator, real: bool = True) -> Trial:
    """A new channel; if not `real`, a complex one, and so of unknown phase."""
    channel = white_noise(CHANNEL_TAPS, 1.0, rng, real)
    symbols = rng.integers(0, ORDER, BLIND_SYMBOLS + _DIRECTED_SYMBOLS + _CLEAN_SYMBOLS)
    chips = ppm_chips(symbols, ORDER)
    received = np.convolve(chips, channel)[rng.integers(ORDER) : len(chips)].astype(channel.dtype)
    variance = float(np.mean(np.abs(received) ** 2)) / 10 ** (SNR_DB / 10)
    split = (BLIND_SYMBOLS + _DIRECTED_SYMBOLS) * ORDER
    return Trial(
        symbols, received[:split] + white_noise(split, variance, rng, real), received[split:]
    )


def receiver_opens_eye(trial: Trial) -> bool:
    """Whether `ppm_blind_receiver` does, at its first try."""
    receiver = ppm_blind_receiver(ORDER, real=not np.iscomplexobj(trial.noisy), num_taps=NUM_TAPS)
    receiver.process(trial.noisy)
    if not receiver.locked():
        return False
    receiver.set_step_size(0)
    segments = receiver.process(trial.clean)
    return bool(segments) and _is_sent(np.concatenate([s.symbols for s in segments]), trial)


def paper_opens_eye(
    trial: Trial, algorithm: str = "gradient", window: int | None = None, step_size: float = 0.15
) -> bool:
    """Whether the paper's own four steps do (section IV), with this blind update."""
    real = not np.iscomplexobj(trial.noisy)
    adapter = blind_adapter(
        NUM_TAPS, algorithm=algorithm, window=window, step_size=step_size, real=real
    )
    blind = trial.noisy[: BLIND_SYMBOLS * ORDER]
    adapter.process(blind)
    taps = adapter.taps()
    chips = np.convolve(blind - blind.mean(), taps.conj())[: len(blind)].real
    if np.mean(chips**3) < 0:
        taps, chips = -taps, -chips
    peaks = [
        chips[k:][: len(chips) - ORDER].reshape(-1, ORDER).max(axis=1).mean() for k in range(ORDER)
    ]
    boundary = int(np.argmax(peaks))

    # Equation 11, scaled from the height of the pulses to that of the block DFE's targets.
    forward = np.zeros((NUM_TAPS + ORDER - 1, ORDER), complex)
    for symbol in range(ORDER):
        forward[ORDER - 1 - symbol :, symbol][:NUM_TAPS] = taps
    forward = (forward - forward.mean(axis=1, keepdims=True)) * (1 - 1 / ORDER) / peaks[boundary]
    start = BlockDfeTaps(
        forward.real if real else forward, np.zeros((0, ORDER)), np.zeros(ORDER), 0
    )
    power = float(np.mean(np.abs(blind) ** 2)) * len(forward)
    dfe = block_dfe(
        start, algorithm="lms", tracking_step_size=0.2 / power, update_period=1, real=real
    )
    dfe.process(trial.noisy[len(blind) + boundary :])
    dfe.set_adapt_after_training(False)
    return _is_sent(dfe.process(trial.clean), trial)


def _is_sent(decided: Array, trial: Trial) -> bool:
    """Whether the last decisions are symbols that were sent, in order and with no error."""
    last = decided[-_JUDGED_SYMBOLS:].tobytes()
    return len(last) == _JUDGED_SYMBOLS and last in trial.symbols.astype(np.uint8).tobytes()
