"""The frame receiver against its bound: the same equalizer, given the true channel and offsets."""

from dataclasses import replace

import numpy as np
import pytest
from frame_bound import KnownTransmission, matched_filter_loss
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.lab.impairments import Impairments, resample_channel
from gnuradio.ppmeq.lab.link_trial import receive, transmit
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL

EVERY_OFFSET = Impairments(SEVERE_CHANNEL, 200, -0.02, 26, 1 + 0.5j, 8)


def lost(frames, payloads):
    return len(set(payloads) - {frame.payload for frame in frames if frame.crc_ok})


def test_the_bound_sees_the_samples_of_an_ordinary_transmission():
    sent = KnownTransmission.of([bytes(50)], Waveform(), EVERY_OFFSET, np.random.default_rng(1))
    plain = transmit([bytes(50)], Waveform(), EVERY_OFFSET, np.random.default_rng(1))
    np.testing.assert_array_equal(sent.samples, plain)


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["ppm2", "ppm256", "fsk8", "filterbank"])
@pytest.mark.parametrize("delay_spread", [15, 64])
def test_the_truth_holds_through_long_frames_and_beats_estimates(rng, name, delay_spread):
    waveform, payloads = Waveform.parse(name), [rng.bytes(size) for size in (0, 700)]
    sent = KnownTransmission.of(payloads, waveform, EVERY_OFFSET, rng)
    bound = sent.decode_bound(delay_spread)
    assert lost(bound, payloads) == 0
    assert bound[1].mse < 1.02 * receive(sent.samples, waveform, delay_spread=delay_spread)[1].mse


@pytest.mark.sweep
@pytest.mark.parametrize(
    "wrong",
    [{"response": np.zeros(9)}, {"noise_variance": np.nan}, {"lengths": (9000,)}],
)
def test_an_impossible_truth_is_refused(rng, wrong):
    sent = KnownTransmission.of([b""], Waveform(), EVERY_OFFSET, rng)
    with pytest.raises(ValueError, match="must be"):
        replace(sent, **wrong).decode_bound()


def test_without_multipath_the_bound_is_that_of_orthogonal_signals(rng):
    payloads = [rng.bytes(256) for _ in range(300)]
    sent = KnownTransmission.of(payloads, Waveform(), Impairments([1], 50, 0.02, 11.5, 1, 8), rng)
    expected = 1 - (1 - 7 * 8.56e-5) ** 694  # Q(sqrt(Es/N0)), for each wrong chip of each symbol
    assert matched_filter_loss(sent.response, 8, 256, 11.5) == pytest.approx(expected, rel=0.05)
    # Three standard deviations, which is 0.15 dB.
    assert lost(sent.decode_bound(), payloads) / 300 == pytest.approx(expected, abs=0.08)


def test_on_the_measured_channels_the_receiver_is_within_1_db_of_the_bound(data_dir, rng):
    # At a loss of several percent, where few frames can tell; bench/ measures the gap at 1%.
    by_receiver = by_bound = 0
    for k, response in enumerate(np.load(data_dir / "channels" / "uwb-dw1000.npy")):
        payloads = [rng.bytes(256) for _ in range(10)]
        link = Impairments(resample_channel(response, 2), 50, 0.02 * (-1) ** k, 12.2, 1 + 0.5j, 8)
        by_bound += lost(
            KnownTransmission.of(payloads, Waveform(), link, rng).decode_bound(), payloads
        )
        stronger = transmit(payloads, Waveform(), replace(link, esn0_db=13.2), rng)
        by_receiver += lost(receive(stronger, Waveform()), payloads)
    assert by_receiver < by_bound < 0.3 * 360


@pytest.mark.sweep
@pytest.mark.parametrize("constellation", ["bpsk", "qpsk"])
def test_a_code_reaches_the_mse_of_its_matched_filter_bound(instruction_set, rng, constellation):
    # With no multipath, and a code with orthogonal columns, there is nothing to equalize.
    columns = np.linalg.qr(rng.standard_normal((13, 9)) + 1j * rng.standard_normal((13, 9)))[0]
    waveform = Waveform.coded(columns, constellation)
    sent = KnownTransmission.of([rng.bytes(2000)], waveform, Impairments(esn0_db=20), rng)
    chip_snr = 100 * 0.25 * sent.levels[0] ** 2  # a chip has a quarter of a pulse's energy
    snr = chip_snr * 13 / 9 * (2 if constellation == "bpsk" else 1)
    assert sent.decode_bound()[0].mse == pytest.approx(1 / (1 + snr), rel=0.06)
