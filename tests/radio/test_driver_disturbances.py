"""The test driver's interference, fading and faults, against their closed forms."""

import numpy as np
import pytest
import scipy
from gnuradio.ppmeq import Waveform, links
from gnuradio.ppmeq.radio import RadioSettings, RadioSource

pytestmark = pytest.mark.sweep

RATE, COUNT = 1e6, 400_000


@pytest.fixture
def hear(tmp_path):
    def samples(arguments, carrier=0.0, offset=0):
        np.full(COUNT + 50_000, carrier, np.complex64).tofile(tmp_path / "air")
        air = f"ppmeq,file={tmp_path / 'air'},signal_rate=1M,signal_freq=400M,noise=0,level=1"
        settings = RadioSettings(f"{air},paced=false,{arguments}", 400e6, RATE, tune_offset=offset)
        with RadioSource(settings, COUNT / RATE) as source:
            return np.concatenate(list(source.chunks()))

    return samples


def power(samples):
    return np.mean(np.abs(samples) ** 2)


@pytest.mark.parametrize("offset", [0, 0.2e6])
@pytest.mark.parametrize(
    ("interferer", "low", "high"), [("400.1M:0.2", 99e3, 101e3), ("399.8M:0.2:50k", -230e3, -170e3)]
)
def test_an_interferer_is_heard_at_its_frequency_on_the_air(hear, interferer, low, high, offset):
    samples = hear(f"interferers={interferer}/500M:1", offset=offset)
    assert power(samples) == pytest.approx(0.04, rel=0.04)  # 20,000 draws
    frequency, spectrum = scipy.signal.periodogram(samples, RATE, "hann", return_onesided=False)
    assert spectrum[(low < frequency) & (frequency < high)].sum() > 0.999 * spectrum.sum()


def test_bursts_and_impulses_fill_their_share_of_the_time(hear):
    assert np.mean(hear("interferers=400M:0.2:0:0.75") != 0) == pytest.approx(0.75, abs=0.1)
    impulses = hear("impulse_rate=10k,impulse_size=0.1")
    assert np.mean(impulses != 0) == pytest.approx(0.01, rel=0.07)  # 4000 draws: 4 deviations
    assert power(impulses[impulses != 0]) == pytest.approx(0.01, rel=0.07)


def test_each_path_fades_on_its_own_with_the_autocorrelation_of_jakes(hear):
    gain = hear("doppler=5k,echoes=3:-1", 0.1) / 0.1  # fading together, they would cancel
    for lag in (0, 30, 76, 120):
        expected = scipy.special.j0(2 * np.pi * 0.005 * lag)
        found = np.mean(gain[lag:] * gain[: COUNT - lag].conj()) / 2
        assert found == pytest.approx(expected, abs=0.1)


def test_phase_noise_has_its_line_width(hear):
    samples = hear("phase_noise=100", 0.5)
    assert np.var(np.angle(samples[10:] / samples[:-10])) == pytest.approx(2e-3 * np.pi, rel=0.03)


def test_the_gain_steps_and_the_dc_blocker_is_3_db_down_at_its_corner(hear):
    stepped = hear("gain_step_db=20,gain_step_every=0.001", 0.05)
    assert stepped[500:4000:1000] == pytest.approx([0.05, 0.5, 0.05, 0.5])
    blocked = hear("dc_blocker=1k,interferers=400.001M:0.2", 0.5)
    assert power(blocked[5000:]) == pytest.approx(0.02, rel=1e-3)


def test_a_file_crosses_a_tone_fading_and_overflows_with_fec_and_repair(tmp_path, rng):
    (tmp_path / "sent").write_bytes(data := rng.bytes(10_000))
    air = f"ppmeq,file={tmp_path / 'air'},paced=false"
    rough = "echoes=1:0.7/2.5:0.6:90,doppler=100,phase_noise=50,interferers=915.2M:0.3,"
    rough += "impulse_rate=500,level=0.2,overflow_every=0.15"
    radio = RadioSettings(air, 915e6, 2e6)
    links.send_file(tmp_path / "sent", radio, Waveform(fec="1/2"), repair=0.2)
    report = links.receive_file(RadioSettings(f"{air},{rough}", 915e6, 2e6), tmp_path / "got")
    assert (tmp_path / "got").read_bytes() == data
    assert report.file.num_frames_repaired > 0
