"""Vector OFDM, space-time and turbo-coded links on the engine, against closed forms."""

import numpy as np
import pytest
from gnuradio.ppmeq import design, lab
from gnuradio.ppmeq.lab.ber import engine
from gnuradio.ppmeq.lab.ber.required_snr import Sizes, required_snr_db
from gnuradio.ppmeq.lab.ber.turbo_trials import TurboLink
from gnuradio.ppmeq.lab.ber.vector_ofdm_trials import measure_error_rate, measure_fading_error_rate
from scipy.stats import norm

NO_CODE = design.PolynomialMatrix([[1.0]])


def rows(settings, channels, receivers, levels, bits=200_000):
    sizes = {"errors": 10**9, "max_bits": bits, "batch_symbols": bits // 10}
    return lab.run_study(lab.CodedStudy(settings, channels, receivers, levels, **sizes))


def assert_rate(row, expected):
    """Within 4 standard deviations of independent errors."""
    assert row.ber == pytest.approx(expected, abs=4 * (expected / row.bits) ** 0.5)


@pytest.mark.parametrize("constellation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("energy", ["transmitted", "received"])
def test_ofdm_has_the_mean_error_rate_of_its_subcarriers(constellation, energy):
    taps = np.array([0.8, 0.6j])
    snr = 10**0.6 * np.abs(np.fft.fft(taps, 16)) ** 2 * 16 / 20  # the prefix takes 4 of 20 samples
    expected = norm.sf(np.sqrt(2 * snr)).mean()
    settings = lab.CodedSettings(lab.VectorOfdm(16, 1, 4), constellation, energy)
    zf, ml = rows(settings, lab.GivenChannels(taps), ("zf", "ml"), (6.0,))
    assert zf.theory_ber == pytest.approx(expected)
    assert_rate(zf, expected)
    assert_rate(ml, expected)


@pytest.mark.parametrize("code", [lab.DesignedCode(2, 1), [[0.6], [0.8]]])
@pytest.mark.parametrize("phase", [1, 1j])
def test_beamforming_to_three_antennas_triples_the_snr(code, phase):
    channel = lab.AntennaChannel(phase * np.outer([5, -5, 5], [0.6, 0.8]))
    for row in rows(lab.CodedSettings(code), channel, ("zf-dfe", "mmse-dfe"), (-2.0,)):
        assert_rate(row, norm.sf(np.sqrt(2 * 3 * 10**-0.2)))


@pytest.mark.parametrize("taps", [[1.0], [1j]])
def test_a_turbo_code_fails_below_the_shannon_limit_and_works_2_db_above_it(taps):
    settings = lab.CodedSettings(lab.TurboCoded("1/2", frame_bits=2000, max_iterations=8))
    below, above = rows(settings, lab.GivenChannels(taps), ("turbo",), (-0.5, 2.2), 20_000)
    assert below.ber > 0.03  # the limit for BPSK at rate 1/2 is 0.19 dB
    assert above.ber < 1e-3 < above.awgn_ber / 30
    assert above.esn0_db == pytest.approx(2.2 - 3.01, abs=0.03)


@pytest.mark.parametrize(
    "rate",
    [
        lambda rng: TurboLink("1/2", NO_CODE, np.ones(1), 500).count(10, 2, 1e9, 0).bits.rate,
        lambda rng: measure_error_rate(lab.VectorOfdm(64), [1], 20, "zf", 20, rng).rate,
        lambda rng: measure_fading_error_rate(lab.VectorOfdm(64), [1], 0, 60, "zf", 20, rng).rate,
        lambda rng: required_snr_db(Sizes(2, 2, 0, 0).design("zf"), [[1]], 2, 999, rng, 0.1) > 39,
    ],
)
def test_every_experiment_has_its_decisions_judged_by_the_engine(rate, rng, monkeypatch):
    assert rate(rng) == 0
    judge = engine._differences
    monkeypatch.setattr(engine, "_differences", lambda decided, sent: judge(decided ^ 1, sent))
    assert rate(rng) == 1
