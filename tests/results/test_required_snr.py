"""10 log10(1 / sigma^2) for a symbol error rate of 1e-3, against independent NumPy simulations."""

import numpy as np
import pytest
from gnuradio.ppmeq.lab.ber.required_snr import (
    Sizes,
    gaussian_channels,
    minimum_phase,
    required_snr_db,
)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        (Sizes(2, 6, 2, 2), {"zf": 10.0, "largest": 7.1, "whitened": 6.8}),
        (Sizes(8, 16, 8, 1), {"zf": 22.1, "largest": 15.4, "whitened": 10.8}),
    ],
)
def test_the_channel_with_spectral_nulls(rng, sizes, expected):
    channel = [np.array([1.0, -1, 1])]
    for receiver, figure in expected.items():
        found = required_snr_db(sizes.design(receiver), channel, sizes.order, 500_000, rng)
        assert found == pytest.approx(figure, abs=0.4)  # the reference is good to 0.3 dB


def over_draws(shape, sizes, receiver, draws):
    """The figure for each of several draws of 40 channels. The reference is one such draw."""
    rng = np.random.default_rng(0)
    channels = [[shape(h) for h in gaussian_channels(40, 12, rng)] for _ in range(draws)]
    return [required_snr_db(sizes.design(receiver), c, sizes.order, 5000, rng) for c in channels]


@pytest.mark.parametrize(
    ("shape", "sizes", "receiver", "expected"),
    [
        (np.asarray, Sizes(8, 16, 8, 1), "whitened", 18.2),
        (minimum_phase, Sizes(8, 16, 8, 1), "largest", 18.0),
        (minimum_phase, Sizes(8, 16, 8, 1), "whitened", 16.5),
        (np.asarray, Sizes(8, 24, 16, 2), "largest", 17.6),
        (np.asarray, Sizes(8, 24, 16, 2), "whitened", 16.2),
    ],
)
def test_twelve_gaussian_taps(shape, sizes, receiver, expected):
    # Draws differ by a standard deviation of 0.3 to 0.5 dB.
    assert np.median(over_draws(shape, sizes, receiver, 5)) == pytest.approx(expected, abs=0.7)


@pytest.mark.parametrize(
    ("shape", "receiver", "expected"), [(np.asarray, "largest", 22.4), (minimum_phase, "zf", 22.6)]
)
def test_twelve_gaussian_taps_where_the_worst_channel_decides(shape, receiver, expected):
    # These two have a long upper tail, so the reference is held against the whole spread.
    found = over_draws(shape, Sizes(8, 16, 8, 1), receiver, 20)
    assert min(found) < expected < max(found) + 0.3
    assert np.median(found) == pytest.approx(expected, abs=2)
