"""The framed link through channels and offsets."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import ppmeq
from gnuradio.ppmeq import Waveform, design
from gnuradio.ppmeq.lab.impairments import Impairments, resample_channel, stretch, white_noise
from gnuradio.ppmeq.lab.link_trial import receive, transmit
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL


def good(frames):
    return [frame.payload for frame in frames if frame.crc_ok]


def payloads(rng, count=5, size=256):
    return [rng.bytes(size) for _ in range(count)]


def scattered(rng, taps):
    return rng.normal(size=(taps, 2)) @ [1, 1j]


def test_the_measured_channels_at_18_db_with_every_offset(data_dir, rng):
    sent = arrived = 0
    for response in np.load(data_dir / "channels" / "uwb-dw1000.npy"):
        channel = resample_channel(response, 2)
        for clock, carrier in [(50, -0.02), (-50, 0.02), rng.uniform(-1, 1, 2) * (50, 0.02)]:
            data = payloads(rng, 6)
            link = Impairments(channel, clock, carrier, 18, dc_offset=1 + 0.5j, bits=8)
            frames = receive(transmit(data, Waveform(), link, rng), Waveform())
            sent, arrived = sent + len(data), arrived + len(set(good(frames)) & set(data))
    assert sent == 36 * 18
    assert arrived >= 0.99 * sent


@pytest.mark.parametrize(
    ("order", "sps"), [(2, 2), (4, 2), (8, 1), (8, 3), (8, 16), (16, 4), (64, 2), (256, 2)]
)
def test_every_waveform_crosses_16_chips_of_delay_spread(rng, order, sps):
    waveform, data = Waveform(order, sps, "rrc" if sps > 1 else "rect"), payloads(rng, 3, 64)
    link = Impairments(scattered(rng, 16 * sps), 30, -0.02, 20, 1, 8)
    assert good(receive(transmit(data, waveform, link, rng), waveform)) == data


@pytest.mark.parametrize("name", ["biortho", "simplex", "walsh", "biwalsh", "fsk"])
@pytest.mark.parametrize("order", [2, 4, 8, 32])
def test_every_signal_set_crosses_multipath_with_offsets(rng, name, order):
    waveform, data = Waveform.parse(f"{name}{order}"), payloads(rng, 2, 1000)
    assert np.abs(waveform.modulator(amplitude=1).process(data[0])).max() <= 1
    link = Impairments(SEVERE_CHANNEL, 50, -0.02, 19, 1, 8)
    frames = receive(transmit(data, waveform, link, rng), waveform)
    assert good(frames) == data
    assert frames[0].snr_db == pytest.approx(19, abs=0.3)
    assert frames[0].clock_offset_ppm == pytest.approx(50, abs=5)
    clean = transmit(data, waveform, Impairments([1j], esn0_db=22), rng)
    assert good(receive(clean, waveform, equalize=False)) == data


@pytest.mark.parametrize("echo", [1, -1, 1j])
def test_an_equal_echo_16_chips_late_is_equalized(rng, echo):
    data = payloads(rng)
    link = Impairments(np.r_[1, np.zeros(31), echo], esn0_db=18)
    assert good(receive(transmit(data, Waveform(), link, rng), Waveform())) == data


def test_a_channel_of_64_chips_is_found_or_can_be_named(rng):
    data = payloads(rng)
    samples = transmit(data, Waveform(), Impairments(scattered(rng, 128), 30, 0.01, 20), rng)
    assert good(receive(samples, Waveform())) == data
    assert good(receive(samples, Waveform(), delay_spread=64)) == data


@pytest.mark.parametrize("order", [2, 16])
@pytest.mark.parametrize("coupling_chips", [None, 300])
def test_light_crosses_a_diffuse_channel_and_an_ac_coupled_amplifier(rng, order, coupling_chips):
    waveform, data = Waveform(order, 4, "rect", real=True), payloads(rng)
    assert waveform.modulator().process(data[0]).min() == 0
    samples = transmit(data, waveform, Impairments(np.exp(-np.arange(48) / 8), 50, 0, 26, 5), rng)
    if coupling_chips:
        samples = scipy.signal.lfilter(
            [1, -1], [1, 1 / (4 * coupling_chips) - 1], samples - samples[0]
        )
    assert good(receive(samples, waveform)) == data


def test_every_instruction_set_receives_the_same_frames(instruction_set, rng):
    data = payloads(rng)
    samples = transmit(data, Waveform(), Impairments(SEVERE_CHANNEL, 40, 0.013, 18, 1, 8), rng)
    frames = receive(samples, Waveform())
    ppmeq.set_instruction_set("portable")
    assert good(frames) == data
    assert [f.mse for f in frames] == pytest.approx(
        [f.mse for f in receive(samples, Waveform())], rel=0.01
    )


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("esn0_db", [16, 25])
def test_a_frame_reports_what_it_went_through(rng, real, esn0_db):
    waveform, carrier = Waveform(real=real), 0 if real else -0.0123
    channel = np.array([0, 0, 0.2, 1, 0.3, 0, -0.3])
    samples = transmit(
        payloads(rng, 1, 2000), waveform, Impairments(channel, 35, carrier, esn0_db), rng
    )
    (frame,) = receive(samples, waveform)
    pulse = np.convolve(design.pulse_taps(), channel)
    assert frame.snr_db == pytest.approx(esn0_db, abs=0.3)
    assert frame.carrier_offset == pytest.approx(carrier, abs=1e-5)
    assert frame.clock_offset_ppm == pytest.approx(35, abs=2)
    assert frame.start == np.abs(pulse).argmax()

    n0 = np.sum(pulse**2) / 10 ** (esn0_db / 10)
    bound = design.mmse_block_dfe(pulse, 8, 80, 24, n0 / 2, sps=2).mse  # given the true channel
    assert frame.mse == pytest.approx(bound, rel=0.1)


@pytest.mark.parametrize(
    ("clock", "carrier"),
    [(50, 0), (-50, 0), (200, 0), (0, 0.02), (0, -0.02), (0, 1e-5), (-50, 0.02)],
)
def test_offsets_are_tracked_through_the_longest_frame(rng, clock, carrier):
    data = payloads(rng, 1, ppmeq.MAX_PAYLOAD)
    link = Impairments(SEVERE_CHANNEL, clock, carrier, 19, 1)
    assert good(receive(transmit(data, Waveform(), link, rng), Waveform())) == data


def test_a_drifting_carrier_with_phase_noise_is_tracked(rng):
    data = payloads(rng, 1, ppmeq.MAX_PAYLOAD)
    samples = transmit(data, Waveform(), Impairments(SEVERE_CHANNEL, esn0_db=19), rng)
    n = np.arange(len(samples))
    phase = np.pi * 1e-4 * n**2 / len(n) + np.cumsum(rng.normal(0, 2e-3, len(n)))
    assert good(receive(samples * np.exp(1j * phase), Waveform())) == data


def test_a_channel_that_changes_within_the_frame_is_tracked(rng):
    data = payloads(rng, 1, ppmeq.MAX_PAYLOAD)
    sent = Waveform().modulator().process(data[0])
    echo = 0.9 * np.roll(sent, 9) * np.exp(4j * np.pi * np.arange(len(sent)) / len(sent))
    assert good(receive(sent + echo + white_noise(len(sent), 0.01, rng), Waveform())) == data


def test_without_its_equalizer_the_receiver_needs_a_clean_channel(rng):
    data = payloads(rng)
    for channel, expected in (([0, 1j], data), (SEVERE_CHANNEL, [])):
        samples = transmit(data, Waveform(), Impairments(channel, 20, 0.01, 22), rng)
        frames = receive(samples, Waveform(), equalize=False)
        assert len(frames) == len(data)
        assert good(frames) == expected


def test_the_simulated_clock_stretches_a_tone():
    n = np.arange(20_000)
    stretched = stretch(np.exp(2j * np.pi * 0.3 * n), 100)
    expected = np.exp(2j * np.pi * 0.3 * n / 1.0001)
    np.testing.assert_allclose(stretched[20:19_980], expected[20:19_980], atol=2e-3)


@pytest.mark.parametrize("real", [False, True])
def test_the_simulated_noise_has_n0_over_2_in_each_dimension(rng, real):
    silence = np.zeros(200_000, np.float32 if real else np.complex64)
    noise = Impairments([2.0], esn0_db=10).apply(silence, np.array([1, 0.5]), rng)
    assert noise.real.var() == pytest.approx(4 * 1.25 / 10 / 2, rel=0.02)
