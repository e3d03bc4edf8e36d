"""Error rates of turbo-coded BPSK through the blocks.

Eb is the energy that is transmitted for each bit of data, the ends of the encoders included.
"""

import functools
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.optimize

from ..._core.checks import Array
from ..._factories import mc_encoder, turbo_decoder
from ..._native import turbo_encoder_bb
from ...design import PolynomialMatrix, TurboCode, information_rates, turbo_code
from ..impairments import white_noise
from ..runner.batches import seeded_batches
from .engine import count_errors
from .error_counts import ErrorCount

_BPSK = np.array([-1.0, 1.0])
_BATCH = 2  # frames


@dataclass(frozen=True, eq=False)
class TurboCoded:
    """BPSK through a turbo code and then a modulated code, as the code of a `CodedSettings`.

    Attributes:
        rate: of the turbo code: "1/2" or "1/3".
        code: the modulated code. With none, the receiver is a plain turbo equalizer.
        frame_bits: the data bits per codeword.
        max_iterations: of the decoder.
    """

    rate: str = "1/2"
    code: PolynomialMatrix = field(default_factory=lambda: PolynomialMatrix(np.ones((1, 1))))
    frame_bits: int = 4096
    max_iterations: int = 18

    def _turbo_code(self, seed: int = 0) -> TurboCode:
        return turbo_code(self.frame_bits, self.rate, multiple=self.code.columns, seed=seed)

    def _encode(self, turbo: TurboCode, bits: Array) -> Array:
        encoder = mc_encoder(self.code, real=np.isrealobj(self.code.coefficients))
        return encoder.process(_BPSK[turbo_encoder_bb(turbo).process(bits)])

    def _decoder(self, turbo: TurboCode, channel: Array, variance: float) -> Any:
        real = not (np.iscomplexobj(channel) or np.iscomplexobj(self.code.coefficients))
        options = {"code": self.code, "max_iterations": self.max_iterations}
        return turbo_decoder(turbo, channel, _BPSK, variance, real=real, **options)


@dataclass(frozen=True)
class TurboCount:
    """The bit errors at one Eb/N0, with a frame as the batch, and the mean of the iterations."""

    ebn0_db: float
    bits: ErrorCount
    iterations: float


@dataclass(frozen=True, eq=False)
class TurboLink:
    """A turbo code of rate "1/2" or "1/3", a modulated code and a channel.

    The code [[1]] makes the receiver a plain turbo equalizer.
    """

    rate: str
    code: PolynomialMatrix
    channel: Array
    frame_bits: int = 65536
    max_iterations: int = 18

    def count(self, ebn0_db: float, frames: int, errors: float, seed: int) -> TurboCount:
        """Runs this many frames, or stops sooner at more than `errors` bit errors."""
        rows = seeded_batches(  # its rows are kept because they hold the iterations too
            functools.partial(self._batch, ebn0_db),
            seed,
            math.ceil(frames / _BATCH),
            lambda sums: bool(sums[:, 0].sum() > errors),
        ).reshape(-1, 2)
        bits = ErrorCount.of(rows[:, 0], self.frame_bits)
        return TurboCount(ebn0_db, bits, float(rows[:, 1].mean()))

    def climb(
        self, ber: float, start_db: float, step_db: float, frames: int, seed: int
    ) -> list[TurboCount]:
        """Counts at rising multiples of `step_db`, up to the first where `frames` reach `ber`."""
        counts: list[TurboCount] = []
        errors = 3 * ber * frames * self.frame_bits
        for number in itertools.count(math.ceil(start_db / step_db)):
            level = round(number * step_db, 6)
            counts.append(self.count(level, frames, errors, seed + len(counts)))
            if counts[-1].bits.rate <= ber:
                break
            if level > start_db + 10:
                raise ValueError(f"the error rate stays above {ber:g} up to {level:g} dB")
        return counts

    def _batch(self, ebn0_db: float, rng: np.random.Generator) -> Array:
        """The bit errors and iterations of each frame. Every batch has its own interleavers."""
        system = TurboCoded(self.rate, self.code, self.frame_bits, self.max_iterations)
        turbo = system._turbo_code(int(rng.integers(1 << 32)))
        energy = self.code.energy / self.code.columns / turbo.rate
        variance = energy / 10 ** (ebn0_db / 10) / 2
        data = rng.integers(0, 2, (_BATCH, self.frame_bits), np.uint8)
        sent = system._encode(turbo, data.ravel())
        samples = np.convolve(sent, self.channel)[: len(sent)]
        samples += white_noise(len(sent), variance, rng, real=True)
        decoder = system._decoder(turbo, self.channel, variance)
        return np.array(
            [
                (count_errors(decoder.process(frame), bits).errors, decoder.iterations())
                for frame, bits in zip(np.split(samples, _BATCH), data, strict=True)
            ]
        )


def least_ebn0_db(rate: float, channel: Array, code: PolynomialMatrix | None = None) -> float:
    """Where independent Gaussian symbols carry `rate` bits per real sample. BPSK needs more."""

    def surplus(snr_db: float) -> float:
        return float(information_rates(channel, snr_db, code).iid) - rate

    return float(scipy.optimize.brentq(surplus, -60, 60, xtol=1e-4)) - 10 * math.log10(2 * rate)
