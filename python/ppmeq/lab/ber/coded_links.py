"""What an error-rate run knows of a coded link: its code, its symbols and how it counts energy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array, choice, whole_number
from ...design import CONSTELLATIONS, PolynomialMatrix, combined_code, constellation_points
from ...design.codes.limits import MAX_BLOCK_SIZE
from ...design.equalizers.constellation_taps import MAX_LAGS, MAX_WINDOW
from ...links.precoders import Precoder
from .turbo_trials import TurboCoded
from .vector_ofdm_theory import VectorOfdm

ENERGIES = ("transmitted", "received")


@dataclass(frozen=True)
class DesignedCode:
    """An (N, K) modulated code, designed for each channel and receiver.

    `order` is its memory in blocks, which only the design for MLSE uses.
    """

    n: int = 2
    k: int = 1
    order: int = 0

    def __post_init__(self) -> None:
        whole_number("N", self.n, 1, MAX_BLOCK_SIZE)
        whole_number("K", self.k, 1, self.n)
        whole_number("order", self.order, 0, MAX_LAGS)


@dataclass(frozen=True)
class CodedSettings:
    """The transmitter, and the sizes of the receivers. A size of None suits the channel.

    Attributes:
        code: a modulated code, or what stands for one. `VectorOfdm` runs through the FFT blocks.
        constellation: "bpsk" or "qpsk".
        energy: whether Eb is counted as it is "transmitted" or as it is "received".
        num_taps_forward, num_taps_feedback: in samples and in symbols, raised to whole blocks.
        delay: in blocks.
        max_states: of the MLSE's trellis; by default it is exact.
    """

    code: PolynomialMatrix | DesignedCode | Precoder | VectorOfdm | TurboCoded
    constellation: str = "bpsk"
    energy: str = "transmitted"
    num_taps_forward: int | None = None
    num_taps_feedback: int | None = None
    delay: int | None = None
    max_states: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.code, DesignedCode | Precoder | VectorOfdm | TurboCoded):
            object.__setattr__(self, "code", PolynomialMatrix.of(self.code).normalized())
        choice("constellation", self.constellation, list(CONSTELLATIONS))
        if isinstance(self.code, TurboCoded) and self.constellation != "bpsk":
            raise ValueError(f"a turbo-coded link sends bpsk, not {self.constellation}")
        choice("energy", self.energy, ENERGIES)
        whole_number("num_taps_forward", self.num_taps_forward or 0, 0, MAX_WINDOW)
        whole_number("num_taps_feedback", self.num_taps_feedback or 0, 0, MAX_LAGS * self.shape[1])
        whole_number("delay", self.delay or 0, 0, MAX_LAGS)
        whole_number("max_states", self.max_states or 0, 0, 2**31 - 1)

    @property
    def points(self) -> Array:
        return constellation_points(self.constellation)

    @property
    def bits_per_symbol(self) -> int:
        return len(self.points).bit_length() - 1

    @property
    def shape(self) -> tuple[int, int]:
        """N and K: the samples and the symbols of a block."""
        code = self.code
        if isinstance(code, Precoder):
            return code.block_size + code.redundancy, code.block_size
        if isinstance(code, DesignedCode):
            return code.n, code.k
        if isinstance(code, VectorOfdm):
            size, symbols = code.matrix.shape
            return code.fft_len * size + code.cp_len, code.fft_len * symbols
        if isinstance(code, TurboCoded):
            blocks = code._turbo_code().sent_bits // code.code.columns
            return blocks * code.code.rows, code.frame_bits
        return code.rows, code.columns

    def noise_density(self, code: PolynomialMatrix, channel: Array, ebn0_db: float) -> float:
        """N0 for this code. The channel's own energy is left out, so that it can fade."""
        if self.energy == "received":
            code = combined_code(code, channel / np.linalg.norm(channel))
        return float(code.energy / code.columns / self.bits_per_symbol * 10 ** (-ebn0_db / 10))


class Prediction(NamedTuple):
    """What theory says of a bit error rate.

    Attributes:
        theory_ber: from a formula, which takes the decisions that a DFE feeds back to be right.
        lower_bound_ber, union_bound_ber: lower and upper bounds for maximum-likelihood detection.
    """

    theory_ber: float | None = None
    lower_bound_ber: float | None = None
    union_bound_ber: float | None = None


@dataclass(frozen=True)
class CodedLink:
    """A transmitter and a receiver, made for one channel and Eb/N0.

    Attributes:
        transmit: from constellation points to samples.
        detect: from received samples to symbols, which are positions in the constellation.
        predict: the theory, which may take long.
        noise_density: N0.
        real: whether the samples are.
        symbols_per_block: K.
        guard_blocks: how many at each end of a stream can feel that end.
    """

    transmit: Callable[[Array], Array]
    detect: Callable[[Array], Array]
    predict: Callable[[], Prediction]
    noise_density: float
    real: bool
    symbols_per_block: int
    guard_blocks: int
