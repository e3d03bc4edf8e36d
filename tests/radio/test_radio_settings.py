"""Opening and tuning radios, through gr-soapy and the test driver alone."""

import numpy as np
import pytest
from gnuradio.ppmeq.radio import RadioSettings, RadioSink, RadioSource, drivers
from gnuradio.ppmeq.radio.tuning import open_radio

pytestmark = pytest.mark.sweep  # the test driver is built under the sanitizers too


def tuning(device, rate=2e6, transmit=False, frequency=433.92e6, **settings):
    return open_radio(RadioSettings(f"ppmeq,{device}", frequency, rate, **settings), transmit)[1]


def test_only_our_own_driver_can_be_loaded():
    assert [module.name for module in drivers.installed_modules()] == ["libppmeqSupport.so"]


@pytest.mark.parametrize(
    ("model", "rate", "own_rate", "offset"),
    [
        ("hackrf", 2e6, 8e6, 2e6),
        ("hackrf", 2.4e6, 12e6, 3e6),
        ("hackrf", 10e6, 20e6, 5.5e6),
        ("hackrf", 20e6, 20e6, 0),
        ("uhd", 2e6, 100e6 / 17, 100e6 / 68),
        ("rtlsdr", 2e6, 2e6, 0),
        ("rtlsdr", 1e6, 2e6, 0.55e6),
    ],
)
def test_a_radio_that_can_run_faster_is_tuned_off_centre(model, rate, own_rate, offset):
    found = tuning(f"imitate={model}", rate)
    assert found.rate == pytest.approx(own_rate)
    assert found.offset == pytest.approx(offset, abs=1)
    assert found.frequency + found.offset == pytest.approx(433.92e6, abs=1e-3)


def test_at_the_bottom_of_its_range_a_radio_is_tuned_above_the_signal():
    assert tuning("imitate=rtlsdr", 1e6, frequency=24.1e6).offset == -0.55e6


def test_transmitting_starts_at_the_least_gain_and_receiving_with_the_amplifier_off():
    assert tuning("imitate=hackrf", transmit=True).gains == {"VGA": 0, "AMP": 0}
    assert tuning("imitate=hackrf").gains == {"LNA": 24, "VGA": 20, "AMP": 0}


def test_settings_are_applied_and_read_back():
    found = tuning("imitate=uhd", gain=12, antenna="TX/RX", bandwidth=3e6, tune_offset=0)
    assert (found.gains, found.antenna, found.bandwidth) == ({"PGA": 12}, "TX/RX", 3e6)
    assert (found.rate, found.frequency) == (2e6, 433.92e6)
    assert tuning("imitate=hackrf", gain={"LNA": 8}).gains == {"LNA": 8, "VGA": 20, "AMP": 0}


@pytest.mark.parametrize(
    ("device", "settings", "cause"),
    [
        ("imitate=hackrf", {"rate": 30e6}, "to 20 MS/s, not 30 MS/s"),
        ("imitate=rtlsdr", {"frequency": 2.4e9}, "24 MHz to 1.766 GHz"),
        ("imitate=rtlsdr", {"transmit": True}, "cannot transmit"),
        ("imitate=rtlsdr", {"gain": 60}, "49.6 dB"),
        ("imitate=hackrf", {"gain": {"IF": 3}}, "LNA, VGA, AMP"),
        ("imitate=uhd", {"antenna": "J1"}, "RX2, TX/RX"),
        ("imitate=pluto", {}, "imitate must be"),
        ("nosie=0.1", {}, "no argument 'nosie'"),
        ("noise=loud", {}, "noise must be a number"),
        ("interferers=915M", {}, "Hz:RMS:width:duty"),
        ("echoes=3", {}, "microseconds:gain"),
    ],
)
def test_what_a_radio_cannot_do_is_refused_with_its_limits(device, settings, cause):
    with pytest.raises(ValueError, match=cause):
        tuning(device, **settings)


def test_a_missing_driver_is_named_with_its_package():
    with pytest.raises(ValueError, match="install soapysdr-module-hackrf"):
        open_radio(RadioSettings("driver=hackrf", 1e9, 2e6), transmit=False)


@pytest.mark.parametrize("device", ["", "serial=1234", "driver="])
def test_a_device_with_no_driver_is_refused_before_anything_is_searched(device):
    with pytest.raises(ValueError, match="must name its driver"):
        RadioSettings(device, 1e9, 2e6)


def spectrum_peak(samples, rate):
    spectrum = np.abs(np.fft.fft(samples * np.hanning(len(samples)))) * 2 / len(samples)
    return np.fft.fftfreq(len(samples), 1 / rate)[spectrum.argmax()], spectrum.max()


@pytest.mark.parametrize(
    ("sender", "receiver", "ppm", "heard"),
    [
        ("imitate=hackrf", "imitate=uhd", 0, 100e3),
        ("imitate=uhd", "imitate=rtlsdr,carrier_offset=3k", 0, 103e3),
        ("", "imitate=hackrf,clock_ppm=20", 0, 100e3 - 20e-6 * 400e6),
        ("", "imitate=hackrf,clock_ppm=20", 20, 100e3),
    ],
)
def test_a_tone_arrives_at_its_frequency_whatever_each_radio_really_does(
    tmp_path, sender, receiver, ppm, heard
):
    air = f"ppmeq,file={tmp_path / 'air'},paced=false"
    with RadioSink(RadioSettings(f"{air},{sender}", 400e6, 1e6)) as sink:
        sink.write(0.9 * np.exp(2j * np.pi * 0.1 * np.arange(400_000)))
    with RadioSource(RadioSettings(f"{air},{receiver}", 400e6, 1e6, ppm=ppm), 0.4) as source:
        samples = np.concatenate(list(source.chunks()))
    assert len(samples) == 400_000
    frequency, size = spectrum_peak(samples[200_000:], 1e6)
    assert frequency == pytest.approx(heard, abs=10)
    assert size == pytest.approx(0.9 * 0.85 * 0.4, rel=0.16)  # a Hann window's scalloping


@pytest.mark.parametrize(("offset", "least", "most"), [(None, 0, 1e-3), (0, 0.09, 0.11)])
def test_tuning_off_centre_removes_the_dc_spike(offset, least, most):
    settings = RadioSettings("ppmeq,imitate=hackrf", 400e6, 2e6, tune_offset=offset)
    with RadioSource(settings, 0.05) as source:
        samples = np.concatenate(list(source.chunks()))
    assert least <= spectrum_peak(samples, 2e6)[1] < most


def test_the_drivers_echoes_arrive_when_and_as_asked(tmp_path):
    np.complex64([1, 0, 0, 0]).tofile(tmp_path / "pulse")
    air = f"ppmeq,file={tmp_path / 'pulse'},signal_rate=1M,signal_freq=400M,noise=0,level=1"
    settings = RadioSettings(f"{air},echoes=2:0.5:90/5:0.25", 400e6, 1e6, tune_offset=0)
    with RadioSource(settings, 7e-6) as source:
        np.testing.assert_allclose(next(source.chunks()), [1, 0, 0.5j, 0, 0, 0.25, 0], atol=1e-6)
