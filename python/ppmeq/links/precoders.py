"""The precoders that a waveform can name.

To add one, write a function that builds its matrix from keyword arguments, and list it in
`PRECODERS`. `Waveform.parse`, `--waveform` and SigMF metadata then know it. An argument that no
other precoder takes also needs its flag, in `add_waveform_arguments`.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.checks import choice, whole_number
from ..design import FILTERBANK_PRECODERS, PolynomialMatrix, filterbank_precoder
from ..design.codes.vector_ofdm import vector_ofdm_precoder
from ..design.equalizers.constellation_taps import MAX_BLOCK

DEFAULT_PRECODER = ("tdma", 32, 8)  # the kind, the block size and the redundancy
DEFAULT_OFDM = {"vofdm": (8, 4), "mc-ofdm": (16, 2)}  # subcarriers, and the size of a vector


@dataclass(frozen=True)
class Precoder:
    """A filterbank precoder, as the arguments of `design.filterbank_precoder`."""

    kind: str
    block_size: int
    redundancy: int

    def __post_init__(self) -> None:
        choice("the precoder", self.kind, FILTERBANK_PRECODERS)
        whole_number("block_size", self.block_size, 1, MAX_BLOCK)
        whole_number("redundancy", self.redundancy, 0, MAX_BLOCK)

    def matrix(self) -> PolynomialMatrix:
        """The precoder as a code. A "matched" one has none until the channel is known."""
        return filterbank_precoder(self.kind, self.block_size, self.redundancy)


def _filterbank(
    precoder: str = DEFAULT_PRECODER[0],
    block_size: int = DEFAULT_PRECODER[1],
    redundancy: int = DEFAULT_PRECODER[2],
) -> Precoder:
    return Precoder(precoder, block_size, redundancy)


def _vector_ofdm(
    subcarriers: int = DEFAULT_OFDM["vofdm"][0],
    vector_size: int = DEFAULT_OFDM["vofdm"][1],
    redundancy: int = DEFAULT_PRECODER[2],
) -> PolynomialMatrix:
    return vector_ofdm_precoder(subcarriers, vector_size, redundancy)


def _coded_ofdm(
    subcarriers: int = DEFAULT_OFDM["mc-ofdm"][0],
    vector_size: int | None = None,
    redundancy: int = DEFAULT_PRECODER[2],
    code: PolynomialMatrix | None = None,
) -> PolynomialMatrix:
    """`code` acts on each subcarrier. By default, the second half of each vector is zero."""
    size = vector_size or (code.rows if code else DEFAULT_OFDM["mc-ofdm"][1])
    inner = code or np.eye(size, max(1, size // 2))
    return vector_ofdm_precoder(subcarriers, size, redundancy, inner)


PRECODERS: dict[str, Callable[..., Precoder | PolynomialMatrix]] = {
    "filterbank": _filterbank,
    "vofdm": _vector_ofdm,
    "mc-ofdm": _coded_ofdm,
}


def precoder_options(name: str) -> tuple[str, ...]:
    """The keyword arguments that the built-in precoder `name` takes; none for any other name."""
    return tuple(inspect.signature(PRECODERS[name]).parameters) if name in PRECODERS else ()


def default_code(name: str) -> PolynomialMatrix:
    """The matrix of a built-in precoder, at its default sizes."""
    built = PRECODERS[choice("the precoder", name, tuple(PRECODERS))]()
    return built.matrix() if isinstance(built, Precoder) else built
