import numpy as np
import pytest
import scipy
from gnuradio.ppmeq import Waveform, lab
from gnuradio.ppmeq.lab.link_trial import payload_power, sent_pulse

COUNT = 1 << 18
PULSE = np.ones(1)
CARRIER = np.ones(COUNT, np.complex64)


def added(interferer, rng, dtype=np.complex64, count=COUNT):
    """The interferer alone, beside a payload that arrives with a power of 1."""
    link = lab.Impairments([2.0], interference=(interferer,))
    return link.apply(np.zeros(count, dtype), PULSE, rng, power=0.25)


def power(samples):
    return np.mean(np.abs(samples) ** 2)


@pytest.mark.parametrize("dtype", [np.complex64, np.float32])
@pytest.mark.parametrize(
    ("interferer", "expected"),
    [(lab.Tone(20), 100), (lab.NoiseBand(10, 0.2, 0.05), 10), (lab.Impulses(30, 0.05), 50)],
)
def test_levels_are_relative_to_the_received_payload(interferer, expected, dtype, rng):
    samples = added(interferer, rng, dtype)
    assert samples.dtype == dtype
    assert power(samples) == pytest.approx(expected, rel=0.05)  # 13,000 draws: 4 deviations


@pytest.mark.parametrize(
    ("interferer", "low", "high"),
    [(lab.Tone(0, -0.125), -0.1251, -0.1249), (lab.NoiseBand(0, 0.42, 0.08), 0.3799, 0.4601)],
)
def test_an_interferer_stays_in_its_band(interferer, low, high, rng):
    spectrum, frequency = np.abs(np.fft.fft(added(interferer, rng))) ** 2, np.fft.fftfreq(COUNT)
    assert spectrum[(low < frequency) & (frequency < high)].sum() > 0.9999 * spectrum.sum()


@pytest.mark.parametrize(("kind", "on"), [("fsk", 1 / 3), ("chirp", 1 / 3), ("ook", 1 / 6)])
def test_bursts_have_their_level_for_their_share_of_the_time(kind, on, rng):
    samples = added(lab.Bursts(10, kind), rng, count=1 << 22)
    assert np.allclose(np.abs(samples[samples != 0]) ** 2, 10, rtol=1e-4)
    assert np.mean(samples != 0) == pytest.approx(on, rel=0.25)  # 140 bursts: 4 deviations


def test_each_path_fades_on_its_own_with_the_autocorrelation_of_jakes(rng):
    doppler = 0.005
    gain = lab.Impairments(doppler=doppler).apply(CARRIER, PULSE, rng)
    for lag in (0, 30, 76, 120):
        expected = scipy.special.j0(2 * np.pi * doppler * lag)
        assert np.mean(gain[lag:] * gain[: COUNT - lag].conj()) == pytest.approx(expected, abs=0.08)
    assert np.mean(np.abs(gain) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.015)
    opposed = lab.Impairments([0.6, -0.8], doppler=doppler).apply(CARRIER, PULSE, rng)
    assert power(opposed) == pytest.approx(1, abs=0.1)  # fading together, they would give 0.04


def test_phase_noise_is_a_random_walk(rng):
    noisy = lab.Impairments(phase_noise=1e-4).apply(CARRIER, PULSE, rng)
    assert np.var(np.angle(noisy[10:] / noisy[:-10])) == pytest.approx(2e-3 * np.pi, rel=0.03)


def test_the_dc_blocker_is_3_db_down_at_its_corner(rng):
    blocker = lab.Impairments(carrier_offset=0.001, dc_offset=5, dc_blocker=0.001)
    assert power(blocker.apply(CARRIER, PULSE, rng)[5000:]) == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("fields", "sent", "expected"),
    [
        ({"clip": 0.25}, [4, -0.5j, -2 + 3j], [1, -0.5j, -1 + 1j]),
        ({"comparator": 0.5}, [1.0, 2.0, 4.0, 5.0], [-1, -1, 1, 1]),
        ({"gain_step_db": 20, "gain_step_interval": 2}, [1.0] * 5, [1, 1, 10, 10, 1]),
        ({"iq_imbalance": 2 * np.exp(1j * np.pi / 6)}, [1, 1j], [1 + 1j, 3**0.5 * 1j]),
    ],
)
def test_the_faults_of_a_cheap_receiver(fields, sent, expected, rng):
    assert lab.Impairments(**fields).apply(np.array(sent), PULSE, rng) == pytest.approx(expected)


def test_snr_is_per_sample(rng):
    noisy = lab.Impairments([3.0], snr_db=10).apply(CARRIER, PULSE, rng)
    assert power(noisy - 3) == pytest.approx(0.9, rel=0.01)


def test_an_8_ppm_payload_has_one_pulse_in_16_samples():
    energy = np.sum(sent_pulse(Waveform()) ** 2)
    assert payload_power(Waveform()) == pytest.approx(energy / 16, rel=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lab.Tone(0, 1000), "frequency must be from -0.5 to 0.5"),
        (lambda: lab.Tone(np.nan), "level"),
        (lambda: lab.Bursts(0, "wifi"), "fsk, ook, chirp"),
        (lambda: lab.Impairments(doppler=-1), "doppler"),
        (lambda: lab.Impairments(esn0_db=1, snr_db=1), "not both"),
        (lambda: lab.Impairments(doppler=0.1).apply(np.ones(9), PULSE, None), "real samples"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
