import numpy as np
import pytest
from gnuradio.ppmeq.lab.ber.vector_ofdm_fading import fading_error_bounds
from gnuradio.ppmeq.lab.ber.vector_ofdm_theory import (
    VectorOfdm,
    ml_error_bounds,
    ml_error_rate,
    zf_error_rate,
)
from gnuradio.ppmeq.lab.ber.vector_ofdm_trials import measure_error_rate
from reproduced import bpsk, reproduced

CHANNEL_A = [0.407, 0.815, 0.407]


def rayleigh(snr, branches=1):
    """The error rate of BPSK in slow fading, with the energy shared between one or two branches."""
    one = (1 - np.sqrt(snr / (branches + snr))) / 2
    return one if branches == 1 else one**2 * (3 - 2 * one)


def test_a_spectral_null_gives_the_printed_floors():
    values = reproduced("xia-7.3.2")
    assert values("theory") == pytest.approx([1 / 8, 1 / 16, bpsk(6)], rel=0.005)
    *floors, coded = values("simulated")
    assert floors == pytest.approx([1 / 8, 1 / 16], rel=0.04)  # over 10,000 errors
    assert coded == pytest.approx(bpsk(6), rel=0.18)  # 480 errors


def test_the_code_beats_vector_ofdm_which_beats_ofdm():
    values = reproduced("xia-7.3.5")
    for label, channel, ebn0_db in (("A", CHANNEL_A, 10), ("B", [0.8, 0.6], 8)):
        # Each subcarrier of OFDM is a BPSK link of its own. The prefix costs at most 0.03 dB.
        gains_db = 20 * np.log10(np.abs(np.fft.fft(channel, 256)))
        coded, vector, plain = values(f"channel {label}, BER")
        assert plain == pytest.approx(np.mean([bpsk(ebn0_db + g) for g in gains_db]), rel=0.05)
        assert 0.7 * bpsk(ebn0_db) < coded < vector / 10 < plain / 10


def test_fading_costs_what_its_closed_forms_say():
    values = reproduced("xia-7.4")
    assert values("Doppler") == pytest.approx([3.15, 31.48, 78.7], rel=0.002)
    assert values("Nakagami") == pytest.approx([1, 1, 2], rel=0.1)
    # At walking speed the channel hardly changes. The tolerances suit 3000 channels.
    assert values("(1, 1) at 4 km/h") == pytest.approx([rayleigh(10)], rel=0.12)
    assert values("(2, 1) at 4 km/h") == pytest.approx([rayleigh(10, 2)], rel=0.25)
    for shape in ("(1, 1)", "(3, 2)", "(2, 1)"):
        slow, long_symbols, short_symbols = values(shape, "ZF")
        assert slow < short_symbols < long_symbols < 3 * slow


@pytest.mark.parametrize(
    ("size", "code", "rate"), [(1, None, 9.93e-2), (2, None, 2.52e-2), (2, [[1], [0]], 3.06e-5)]
)
def test_the_theory_for_channel_a_equals_an_independent_computation(size, code, rate):
    # The values have three digits, and the second was simulated, to 0.3%.
    assert ml_error_rate(VectorOfdm(256, size, 2, code), CHANNEL_A, 10) == pytest.approx(rate, 0.01)


def test_zero_forcing_meets_its_formula_and_ml_its_bounds(rng):
    system, channel = VectorOfdm(16, 4, 2, np.eye(4, 3)), [0.7, 0.5j, -0.5]
    zf, ml = (measure_error_rate(system, channel, 5, m, 4000, rng) for m in ("zf", "ml"))
    assert zf.rate == pytest.approx(zf_error_rate(system, channel, 5), abs=4 * zf.standard_error)
    low, high = ml_error_bounds(system, channel, 5)
    assert low - 4 * ml.standard_error < ml.rate < high + 4 * ml.standard_error
    assert high < zf.rate


def test_slow_fading_has_the_closed_forms_of_one_and_two_branches(rng):
    for system, branches in ((VectorOfdm(8), 1), (VectorOfdm(8, 2, 0, [[1], [0]]), 2)):
        rate = rayleigh(1, branches)
        bounds = fading_error_bounds(system, [0.5, 0.5], 0, 0, rng, 40_000)
        assert bounds == pytest.approx((rate, rate), rel=0.02)  # 4 / sqrt(40000)
