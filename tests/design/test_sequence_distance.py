import numpy as np
import pytest
from gnuradio.ppmeq import design
from reference.sequences import every_sequence
from scipy.spatial.distance import pdist
from scipy.stats import norm


def test_binary_ppm_on_the_papers_channel_has_a_squared_distance_of_ten():
    assert design.minimum_distance([1, -1, 1], 2) ** 2 == pytest.approx(10)
    sigma = np.array([0.3, 0.5])
    assert design.mlse_bound([1, -1, 1], 2, sigma**2) == pytest.approx(norm.sf(10**0.5 / 2 / sigma))


@pytest.mark.parametrize(
    ("name", "taps", "sps", "count"),
    [("ppm2", 7, 1, 9), ("ppm3", 9, 2, 6), ("biortho4", 4, 1, 5), ("fsk4", 6, 1, 5)],
)
def test_the_minimum_distance_is_that_of_every_pair_of_sequences(rng, name, taps, sps, count):
    signals = design.SignalSet.parse(name)
    for _ in range(8):
        channel = np.hanning(taps + 2)[1:-1] + 0.3 * rng.standard_normal(taps)
        _, waveforms = every_sequence(count, signals.symbols, channel, sps)
        found = design.minimum_distance(channel, signals.order, sps=sps, signal_set=signals)
        assert found == pytest.approx(pdist(waveforms.view(float)).min())


def test_the_nearest_event_may_be_longer_than_one_error():
    # One wrong antipodal chip through [1, 2, 1] gives 24; two give (2, 2, -2, -2).
    assert design.minimum_distance([1, 2, 1], 2, signal_set="biortho") ** 2 == pytest.approx(16)


def test_without_echoes_the_union_bound_is_the_textbooks():
    assert design.mlse_union_bound([2], 8, 0.2, reach=1) == pytest.approx(7 * norm.sf(10**0.5))
    both_parts = design.mlse_union_bound([2j], 8, 0.4, reach=1)
    assert both_parts == pytest.approx(7 * norm.sf(10**0.5))


def test_the_union_bound_sums_events_of_every_length():
    # Antipodal chips through 1 + z^-1: alternating errors of any length n lie sqrt(8) apart, and
    # 2^(1-n) of the sequences allow them. The sum of n 2^(1-n) is 4.
    bound = design.mlse_union_bound([1, 1], 2, 0.1, signal_set="biortho", reach=1)
    assert bound == pytest.approx(4 * norm.sf(8**0.5 / 2 / 0.1**0.5), rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.minimum_distance([0], 2), "channel"),
        (lambda: design.minimum_distance([1, 1], 256), "too many error events"),
        (lambda: design.mlse_bound([1], 2, 0), "noise_variance"),
        (lambda: design.mlse_union_bound([1], 2, 1, reach=0.5), "reach"),
    ],
)
def test_a_bad_argument_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
