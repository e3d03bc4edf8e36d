"""Throughput, as ratios to GNU Radio's own blocks in the same run."""

from collections.abc import Iterator

import numpy as np

from ._blind import blind_cases, subspace_cases
from ._block_dfe import block_dfe_cases, liquid_cases
from ._codes import constellation_dfe_cases, encoder_cases, space_time_cases
from ._front_end import front_end_cases
from ._receivers import receiver_cases
from ._trellis import bcjr_cases, viterbi_cases
from ._vector_ofdm import vector_ofdm_cases
from .measure import Case, Loop, multiply_adds_per_second, samples_per_second

__all__ = ["Case", "Loop", "cases", "multiply_adds_per_second", "samples_per_second"]


def cases(rng: np.random.Generator) -> Iterator[Case | Loop]:
    """Every case, each peer before those that are compared with it."""
    for group in (
        block_dfe_cases,
        liquid_cases,
        receiver_cases,
        front_end_cases,
        blind_cases,
        viterbi_cases,
        bcjr_cases,
        constellation_dfe_cases,
        encoder_cases,
        space_time_cases,
        subspace_cases,
        vector_ofdm_cases,
    ):
        yield from group(rng)
