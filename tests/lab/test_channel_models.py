import numpy as np
import pytest
from gnuradio.ppmeq.design import SignalSet
from gnuradio.ppmeq.io import read_channel, read_channels
from gnuradio.ppmeq.lab.channels import Infrared, Rayleigh, Uwb, ceiling_bounce, received_energy


def delay_statistics(times, gains):
    power = np.abs(gains) ** 2 / np.sum(np.abs(gains) ** 2)
    mean = power @ times
    return mean, np.sqrt(power @ (times - mean) ** 2)


@pytest.mark.parametrize(
    ("model", "excess_ns", "spread_ns"),
    [(1, 5.0, 5.28), (2, 9.9, 8.03), (3, 15.9, 14.28), (4, 30.1, 25)],
)
def test_uwb_delays_are_those_of_the_ieee_report(rng, model, excess_ns, spread_ns):
    # The report's mean excess delays come from 100 draws, which leaves them uncertain by 4%.
    found = np.mean([delay_statistics(*Uwb(model).rays(rng)) for _ in range(1000)], axis=0) * 1e9
    assert found == pytest.approx([excess_ns, spread_ns], rel=0.1)


def test_uwb_taps_keep_the_spread_of_the_rays_and_their_energy(rng):
    channels = [Uwb(2, chip_rate=1e9).draw(n, rng) for n in range(400)]
    spread = np.mean([delay_statistics(np.arange(len(h)), h)[1] for h in channels])
    assert spread == pytest.approx(8.03, rel=0.1)
    energies = np.sum(np.abs(channels) ** 2, axis=1)
    assert energies.mean() == pytest.approx(1, abs=0.12)  # three standard errors
    assert np.std(10 * np.log10(energies)) == pytest.approx(3, abs=0.4)  # the shadowing


def test_rayleigh_taps_have_their_profile_and_exponential_power(rng):
    power = np.abs([Rayleigh(3, decay_db=10).draw(n, rng) for n in range(4000)]) ** 2
    assert power.mean(axis=0) == pytest.approx(np.array([100, 10, 1]) / 111, rel=0.06)
    assert np.mean(power[:, 0] > power[:, 0].mean()) == pytest.approx(np.exp(-1), abs=0.03)


def test_a_finely_sampled_ceiling_bounce_has_the_delay_spread_asked_for():
    taps = ceiling_bounce(10e-9, 10e9)
    assert delay_statistics(np.arange(len(taps)) / 10e9, taps)[1] == pytest.approx(10e-9, rel=0.01)
    assert taps.sum() == pytest.approx(0.999, abs=1e-4)


def test_ceiling_bounce_taps_are_a_rectangular_pulse_integrated_over_each_chip():
    fine, a = 1000, 12 * np.sqrt(11 / 13) * 0.3
    response = 6 * a**6 / ((np.arange(20 * fine) + 0.5) / fine + a) ** 7 / fine
    chips = np.convolve(response, np.ones(fine))[: 20 * fine].reshape(20, fine).mean(axis=1)
    taps = ceiling_bounce(3e-9, 100e6)
    assert taps == pytest.approx(chips[: len(taps)], abs=1e-3)


def test_random_infrared_channels_have_one_length_and_the_stated_energy(rng):
    model = Infrared(2e-9, 10e-9)
    channels = np.array([model.draw(n, rng) for n in range(1000)])
    assert np.mean(np.sum(channels**2, axis=1)) == pytest.approx(model.energy, rel=0.05)


@pytest.mark.parametrize("name", ["ppm4", "simplex4", "fsk8", "biwalsh2"])
def test_received_energy_is_that_of_the_convolved_symbols(name):
    signals, channel = SignalSet.parse(name), np.array([1, 0.5j, 0.9, -0.2, 0.3])
    arrived = [np.convolve(np.kron(symbol, [1, 0]), channel) for symbol in signals.symbols]
    expected = np.sum(np.abs(arrived) ** 2) / signals.order
    assert received_energy(signals, channel, 2) == pytest.approx(expected)


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_npy_file_holds_a_channel_in_each_row(tmp_path, order):
    channels = np.arange(1, 7).reshape(2, 3) * 1j
    np.save(tmp_path / "h.npy", np.asarray(channels, order=order))
    assert np.array_equal(read_channels(tmp_path / "h.npy"), channels)
    with pytest.raises(ValueError, match="save one channel"):
        read_channel(tmp_path / "h.npy")


def test_a_silent_row_is_named(tmp_path):
    np.save(tmp_path / "h.npy", [[1, 2], [0, 0]])
    with pytest.raises(ValueError, match="every tap in row 1 is zero"):
        read_channels(tmp_path / "h.npy")
