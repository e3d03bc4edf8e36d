"""The receiver on frames with error correction."""

import numpy as np
import pytest
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.lab import Impairments, Impulses, Tone, white_noise
from gnuradio.ppmeq.lab.impairments import resample_channel
from gnuradio.ppmeq.lab.link_trial import receive, sent_pulse, transmit
from gnuradio.ppmeq.lab.presets import SEVERE_CHANNEL

HALF = Waveform(fec="1/2")
MOST_ITERATIONS = 30  # of one attempt to decode


def good(frames):
    return [frame.payload for frame in frames if frame.crc_ok]


def payloads(rng, count, size=256):
    return [rng.bytes(size) for _ in range(count)]


def fields(frames):
    return [(f.start, f.payload, f.crc_ok, f.iterations, f.snr_db, f.mse) for f in frames]


@pytest.mark.sweep
def test_one_receiver_reads_version_1_and_whatever_version_2_names(rng):
    names = ["ppm2", "biortho16", "filterbank", "walsh4", "vofdm", "fsk8", "mc-ofdm", "simplex4"]
    names += ["ppm64", "biwalsh8", "ppm2"]  # more than the receiver keeps equalizers for
    rates = ["1/3", "1/2", "2/3", "5/6"]
    sent = [Waveform.parse(name, fec=rates[k % 4]) for k, name in enumerate(names)]
    sent += [Waveform(), Waveform.parse("filterbank", constellation="bpsk", fec="1/2")]
    data = payloads(rng, len(sent), 40)
    bursts = [waveform.modulator().process(each) for waveform, each in zip(sent, data, strict=True)]
    link = Impairments(SEVERE_CHANNEL, 30, 0.01, 24)
    frames = receive(link.apply(np.concatenate(bursts), sent_pulse(HALF), rng), Waveform())
    assert good(frames) == data
    assert [(f.waveform, f.fec) for f in frames] == [(w.name, w.fec) for w in sent]
    assert [f.version for f in frames] == [1 if w.fec == "none" else 2 for w in sent]
    assert [f.iterations > 0 for f in frames] == [w.fec != "none" for w in sent]


def test_a_custom_code_must_be_given_and_another_is_foreign(rng):
    ours, other = (Waveform.parse("mc", code=[[1], [tap]], fec="1/2") for tap in (0.5, -0.7))
    samples = transmit([b"coded"], ours, Impairments(esn0_db=20), rng)
    assert good(receive(samples, ours)) == [b"coded"]
    for waveform in (other, Waveform()):
        demodulator = waveform.demodulator()
        assert demodulator.process(samples) + demodulator.flush() == []
        assert demodulator.statistics().foreign_waveform == "coded QPSK"


def test_complex_chips_are_foreign_to_a_receiver_of_real_samples():
    demodulator = Waveform(real=True).demodulator()
    samples = Waveform.parse("fsk4", fec="1/2").modulator().process(b"complex").real
    assert demodulator.process(samples) + demodulator.flush() == []
    assert demodulator.statistics().foreign_waveform == "fsk4"


def test_the_measured_channels_at_6_db_with_every_offset(data_dir, rng):
    arrived = 0
    for response in np.load(data_dir / "channels" / "uwb-dw1000.npy"):
        clock, carrier = rng.choice([-1, 1], 2) * (50, 0.02)
        link = Impairments(resample_channel(response, 2), clock, carrier, 6, 1 + 0.5j, 8)
        data = payloads(rng, 3)
        arrived += len(set(good(receive(transmit(data, HALF, link, rng), HALF))) & set(data))
    assert arrived >= 36 * 3 - 1


# With known timing and channel, the code loses half at 2.5 dB and none at 3 dB. The detector still
# misses up to 3% at 4 dB. A QPSK symbol has 5 dB less than a pulse of the preamble.
@pytest.mark.parametrize(("name", "esn0_db"), [("ppm8", 4.5), ("filterbank", 7.7)])
def test_frames_are_found_and_decoded_near_the_threshold_of_the_code(rng, name, esn0_db):
    waveform, data = Waveform.parse(name, fec="1/2"), payloads(rng, 20)
    frames = receive(transmit(data, waveform, Impairments([1j], 40, 0.01, esn0_db), rng), waveform)
    assert len(set(good(frames)) & set(data)) >= 18


def test_a_second_reading_saves_frames_and_does_not_depend_on_the_cuts(rng):
    data = payloads(rng, 24)
    link = Impairments(carrier_offset=0.01, esn0_db=3.1, interference=(Impulses(30, 1e-4),))
    samples = transmit(data, HALF, link, rng)
    frames = receive(samples, HALF)
    assert any(frame.crc_ok and frame.iterations > MOST_ITERATIONS for frame in frames)
    assert set(good(frames)) <= set(data)

    demodulator, cuts = HALF.demodulator(), np.sort(rng.integers(0, len(samples), 700))
    pieces = [frame for piece in np.split(samples, cuts) for frame in demodulator.process(piece)]
    assert fields(pieces + demodulator.flush()) == fields(frames)


@pytest.mark.parametrize("name", ["ppm8", "filterbank"])
@pytest.mark.parametrize("level", [0, 30])
def test_a_quarter_of_the_payload_may_be_silence_or_loud_noise(rng, name, level):
    waveform, data = Waveform.parse(name, fec="1/2"), payloads(rng, 1, 1000)
    samples = transmit(data, waveform, Impairments(SEVERE_CHANNEL, 0, 0.01, 24), rng)
    first, count = len(samples) // 2, (len(samples) - 4000) // 4
    samples[first : first + count] = level * white_noise(count, float(np.var(samples)), rng)
    assert good(receive(samples, waveform, front_end=False)) == data


def test_a_frame_that_is_cut_short_is_not_decoded_and_hides_no_other(rng):
    long, short = (HALF.modulator().process(rng.bytes(size)) for size in (8192, 0))
    plain = Waveform().modulator().process(b"v1")
    stream = np.concatenate([long[:9000], short, short[:2000], plain, short[:1700], plain])
    frames = receive(Impairments(esn0_db=20).apply(stream, sent_pulse(HALF), rng), HALF)
    assert (frames[0].crc_ok, len(frames[0].payload), frames[0].iterations) == (False, 8192, 0)
    assert good(frames) == [b"", b"v1", b"v1"]


def test_a_frame_reports_the_interference_that_was_removed(rng):
    quiet = Impairments(snr_db=14)
    assert receive(transmit([bytes(256)], HALF, quiet, rng), HALF)[0].interference_db is None
    tone = Impairments(snr_db=14, interference=(Tone(20, -0.07),))
    frames = receive(transmit([bytes(256)] * 2, HALF, tone, rng), HALF)
    # The preamble is stronger than the payload, and the noise is left too: 0.6 dB in all.
    assert frames[-1].interference_db == pytest.approx(19.4, abs=1)
