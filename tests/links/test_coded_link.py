"""Frames of modulated codes and filterbanks through channels and offsets."""

import numpy as np
import pytest
import scipy.special
from gnuradio import ppmeq
from gnuradio.ppmeq import Waveform, design
from gnuradio.ppmeq.lab.impairments import Impairments
from gnuradio.ppmeq.lab.link_trial import receive, transmit
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL
from gnuradio.ppmeq.links.channel_average import ChannelAverage

NULL = [1, 0, 1]  # two equal paths, a chip apart
THREE_NULLS = [1, 0, 1, 0, 1, 0, 1]


def good(frames):
    return [frame.payload for frame in frames if frame.crc_ok]


# The other precoders put a whole symbol on the frequency of the null.
@pytest.mark.parametrize(
    ("kind", "channel"),
    [("tdma", NULL), *((kind, SEVERE_CHANNEL) for kind in ("tdma", "hadamard", "ofdm", "cp-ofdm"))],
)
def test_every_precoder_crosses_with_every_offset(rng, kind, channel):
    waveform = Waveform.coded(design.filterbank_precoder(kind, 32, 8))
    data = [rng.bytes(size) for size in (0, 256, 3000)]
    link = Impairments(channel, 50, -0.02, 36 if "ofdm" in kind else 26, 1 + 0.5j, 10)
    frames = receive(transmit(data, waveform, link, rng), waveform)
    assert good(frames) == data
    assert frames[2].clock_offset_ppm == pytest.approx(50, abs=5)


@pytest.mark.sweep
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 2, 1), (3, 5, 3), (2, 128, 9), (64, 4, 1)])
@pytest.mark.parametrize(("real", "name"), [(True, "bpsk"), (False, "bpsk"), (False, "qpsk")])
def test_codes_of_any_shape_come_out_of_their_own_burst(rng, shape, real, name):
    waveform = Waveform.coded(rng.normal(size=shape), name, real=real)
    payload = rng.bytes(60)
    samples = transmit([payload], waveform, Impairments([1, 0.4, -0.3], 20, esn0_db=30), rng)
    assert np.abs(waveform.modulator(amplitude=0.5).process(payload)).max() <= 0.5 + 1e-6
    assert good(waveform.demodulator().process(samples)) == [payload]


def test_on_a_flat_channel_the_bit_error_rate_is_near_that_of_qpsk(rng):
    waveform, data = Waveform.coded(), [rng.bytes(2000) for _ in range(20)]
    symbol_energy_db, esn0_db = 10 * np.log10(40 / 32 / 4), 9.0
    link = Impairments([1j], 30, 0.01, esn0_db - symbol_energy_db)
    frames = receive(transmit(data, waveform, link, rng), waveform)
    assert np.mean([frame.snr_db for frame in frames]) == pytest.approx(esn0_db, abs=0.2)
    sent, got = (np.frombuffer(b"".join(p), np.uint8) for p in (data, [f.payload for f in frames]))

    def theory(db):
        return scipy.special.ndtr(-(10 ** (db / 20)))

    assert theory(esn0_db + 0.2) < np.unpackbits(sent ^ got).mean() < theory(esn0_db - 0.7)


def test_a_code_designed_for_the_measured_channel_beats_one_of_the_same_rate(rng):
    data = [rng.bytes(256) for _ in range(30)]

    def cross(waveform, esn0_db):
        link = Impairments(THREE_NULLS, -50, 0.02, esn0_db, 1, 8)
        return receive(transmit(data, waveform, link, rng), waveform)

    average = ChannelAverage(Waveform())
    for frame in cross(Waveform(), 20):
        average.add(frame)
    np.testing.assert_allclose(average.taps(), [0.5] * 4, atol=0.08)

    def decision_snr_db(code):
        mse = np.mean([frame.mse for frame in cross(Waveform.coded(code), 20)])
        return 10 * np.log10(1 / mse - 1)

    esn0_db = 20 - 10 * np.log10(2)  # a symbol has two chips of a quarter of a pulse's energy
    designed = design.mmse_dfe_code(average.taps(), 4, 2, 2 / 10 ** (esn0_db / 10))
    measured = decision_snr_db(designed.code)
    assert measured == pytest.approx(esn0_db + designed.coding_gain_db, abs=0.5)
    assert measured > decision_snr_db(design.filterbank_precoder("tdma", 2, 2)) + 0.5


def test_another_code_gives_damaged_frames_and_another_waveform_is_named(rng):
    samples = transmit([bytes(99)], Waveform.coded([[1], [1]]), Impairments(esn0_db=30), rng)
    assert [f.crc_ok for f in receive(samples, Waveform.coded())] == [False]
    for other in (Waveform(), Waveform.coded(constellation="bpsk")):
        demodulator = other.demodulator()
        assert demodulator.process(samples) == []
        assert demodulator.statistics().foreign_waveform == "coded QPSK"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"code": np.zeros((2, 1))}, "code"),
        ({"code": [[np.nan]]}, "code"),
        ({"code": np.ones((2, 3))}, "columns"),
        ({"code": np.ones((129, 1))}, "rows"),
        ({"code": np.ones((3, 100, 1))}, "order plus one"),
        ({"code": [[1]], "order": 8}, "BPSK"),
        ({"code": [[1]], "order": 4}, "complex samples"),
        ({"code": [[1j]]}, "complex"),
        ({"code": [[1]], "signal_set": "walsh"}, "not both"),
        ({"code": [[1]], "keep_metrics": True}, "keep_metrics"),
    ],
)
def test_bad_codes_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ppmeq.ppm_frame_demodulator_f(**{"order": 2} | options)


def test_the_vector_ofdm_precoder_is_the_inverse_dft_of_each_element_after_its_prefix(rng):
    code, symbols = rng.normal(size=(3, 2)), rng.normal(size=(5, 2))
    body = np.fft.ifft(symbols @ code.T, axis=0, norm="ortho").ravel()
    sent = design.vector_ofdm_precoder(5, 3, 4, code).coefficients[0] @ symbols.ravel()
    np.testing.assert_allclose(sent, np.r_[body[-4:], body], atol=1e-12)
