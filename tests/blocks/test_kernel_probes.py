"""The bare loops that `ppmeq bench` times."""

import numpy as np
import pytest
from gnuradio.ppmeq import _native, design

pytestmark = pytest.mark.sweep


def test_the_count_of_multiply_adds_grows_with_the_rounds(instruction_set):
    assert _native._multiply_add(30) == 3 * _native._multiply_add(10) > 0


@pytest.mark.parametrize("order", [2, 5, 16, 64])
def test_the_bare_kernel_decides_clean_pulses(order, instruction_set, rng):
    symbols = rng.integers(0, order, 67)
    samples = np.eye(order, dtype=np.complex64)[symbols].ravel()
    taps = design.mmse_block_dfe([1], order, order, order, 0.01, delay=0)
    decided = _native._block_dfe_kernel(taps, samples, 2)
    assert len(decided) >= 64
    assert np.array_equal(decided, symbols[: len(decided)])
