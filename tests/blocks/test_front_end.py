"""The front end, against the signal and the interference that were added together."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq import Waveform
from gnuradio.ppmeq.lab import Bursts, Impairments, Impulses, NoiseBand, Tone, white_noise
from gnuradio.ppmeq.lab.impairments import resample_channel
from gnuradio.ppmeq.lab.link_trial import payload_power, receive, sent_pulse
from scipy.io import wavfile

MULTIPATH = np.array([0.8, 0, 0.4j, 0, 0, -0.35, 0, 0.2 + 0.2j])
LED = 0.35 * 0.65 ** np.arange(32)
LIGHT = Waveform.parse("ppm8", pulse="rect", real=True)
FILTERBANK = Waveform.parse("filterbank")


def frames(waveform, rng, count=6, size=256, snr_db=20, gap=1500, channel=None):
    """The payloads, and their samples as received."""
    payloads, modulator = [rng.bytes(size) for _ in range(count)], waveform.modulator()
    sent = np.concatenate([np.pad(modulator.process(p), (gap, 0)) for p in payloads])
    if channel is None:
        channel = LED if waveform.real else MULTIPATH
    link = Impairments(channel, carrier_offset=0 if waveform.real else 0.004, snr_db=snr_db)
    samples = link.apply(sent, sent_pulse(waveform), rng, payload_power(waveform))
    return payloads, samples.astype(np.float32 if waveform.real else np.complex64)


def disturbed(samples, waveform, interferer, rng):
    added = interferer.samples(len(samples), payload_power(waveform), rng, waveform.real)
    return (samples + added).astype(samples.dtype)


def clean(samples, sps=2, cuts=()):
    """The cleaned samples, their weights, and the report."""
    block = ppmeq.front_end(sps, real=not np.iscomplexobj(samples))
    pieces = [block.process(piece, soft=True) for piece in np.split(samples, cuts)]
    cleaned, weights = map(np.concatenate, zip(*pieces, block.flush(soft=True), strict=True))
    return cleaned, weights, block.found()


def error_db(cleaned, wanted, waveform):
    return 10 * np.log10(np.var(cleaned - wanted) / payload_power(waveform) + 1e-30)


def arrived(samples, waveform):
    return [frame.payload for frame in receive(samples, waveform, front_end=False) if frame.crc_ok]


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("snr_db", [0, 60])
@pytest.mark.parametrize(
    ("name", "sps", "real"),
    [
        ("ppm2", 2, False),
        ("ppm8", 1, False),
        ("ppm8", 2, False),
        ("ppm8", 16, False),
        ("ppm256", 1, False),
        ("walsh4", 2, False),
        ("fsk64", 2, False),
        ("filterbank", 2, False),
        ("ppm2", 2, True),
        ("ppm8", 2, True),
        ("ppm8", 8, True),
        ("ppm64", 4, True),
    ],
)
def test_clean_frames_pass_bit_for_bit(name, sps, real, snr_db, told, rng):
    _, samples = frames(Waveform.parse(name, sps, "auto", real), rng, 4, 40, snr_db)
    cleaned, weights, found = clean(samples, sps if told else None)
    np.testing.assert_array_equal(cleaned, samples)
    assert weights.min() == 1
    assert (found.power, found.frequency, found.bandwidth, found.blanked) == (0, 0, 0, 0)


@pytest.mark.parametrize(("file", "real"), [("uwb-dw1000", False), ("light-80211bb", True)])
def test_the_peaks_of_measured_channels_are_no_interference(file, real, data_dir, rng):
    waveform = Waveform.parse("ppm8", 2, "auto", real)
    for response in np.load(data_dir / "channels" / f"{file}.npy"):
        channel = resample_channel(response, 2)
        _, samples = frames(waveform, rng, 3, 64, 60, 700, channel)
        np.testing.assert_array_equal(clean(samples)[0], samples)


@pytest.mark.parametrize(
    "symbols",
    [
        lambda rng: np.zeros(4000, int),
        lambda rng: np.tile([0, 3, 3, 5], 1000),
        lambda rng: rng.choice(8, 4000, p=[0.65] + [0.05] * 7),
    ],
    ids=["constant", "repeated", "biased"],
)
def test_without_sps_data_that_repeat_are_no_tones(symbols, rng):
    samples = np.eye(8, dtype=np.complex64)[symbols(rng)].ravel()
    samples += white_noise(len(samples), 1e-3, rng)
    np.testing.assert_array_equal(clean(samples, None)[0], samples)


@pytest.mark.parametrize("sps", [1, None])
def test_sparse_pulses_with_no_preamble_are_no_impulses(sps, rng):
    samples = np.pad(np.eye(256, dtype=np.float32)[rng.integers(0, 256, 100)].ravel(), 5000)
    samples += 0.01 * rng.standard_normal(len(samples), np.float32)
    np.testing.assert_array_equal(clean(samples, sps)[0], samples)


# A notch costs the signal its share of the band, times the channel's gain there, which is up to
# 5 dB. A tone needs 1% of the band, and the noise band 3%.
@pytest.mark.parametrize(
    ("waveform", "interferer", "most_db"),
    [
        (FILTERBANK, Tone(0, 0.11), -15),
        (FILTERBANK, Tone(20, -0.173), -15),
        (FILTERBANK, Tone(20, 0.012), -15),
        (FILTERBANK, NoiseBand(10, 0.07, 0.0125), -10),
        (FILTERBANK, NoiseBand(10, 0.42, 0.08), -20),
        (FILTERBANK, NoiseBand(30, -0.43, 0.08), -20),
        (Waveform(), Tone(0, -0.2), -15),
        (Waveform(), NoiseBand(10, 0.11, 0.0125), -10),
        (LIGHT, Tone(0, 0.022), -15),
        # The signal's own mean goes with flicker, and that is an eighth of the power of 8-PPM.
        (LIGHT, Tone(20, 2e-3), -9),
        (LIGHT, Tone(10, 4e-4), -9),
        (LIGHT, Tone(20, 5e-5), -9),
    ],
    ids=lambda value: getattr(value, "name", str(value)),
)
def test_a_lasting_interferer_is_removed_and_reported(waveform, interferer, most_db, rng):
    payloads, wanted = frames(waveform, rng, gap=2000)
    samples = disturbed(wanted, waveform, interferer, rng)
    cleaned, weights, found = clean(samples)
    settled = slice(4096, None) if interferer.frequency < 1e-3 else slice(None)
    assert error_db(cleaned[settled], wanted[settled], waveform) < most_db
    assert arrived(cleaned, waveform) == payloads
    removed = np.mean(np.abs(samples - cleaned) ** 2)
    left = cleaned[: len(cleaned) // 64 * 64].reshape(-1, 64).var(axis=1).mean()  # less local means
    assert found.power == pytest.approx(removed / left, rel=0.15)
    reach = getattr(interferer, "width", 0) / 2 + 1 / 2048
    assert found.frequency == pytest.approx(interferer.frequency, abs=reach)
    assert found.bandwidth == pytest.approx(1 - weights.mean(), abs=1e-4)


@pytest.mark.parametrize("interferer", [Tone(10, 0.07), Tone(20, 2e-3), Tone(20, 1e-4)], ids=str)
def test_without_sps_a_tone_or_flicker_is_removed_all_the_same(interferer, rng):
    payloads, wanted = frames(LIGHT, rng, gap=3000)
    cleaned, *_ = clean(disturbed(wanted, LIGHT, interferer, rng), None)
    assert arrived(cleaned, LIGHT) == payloads


def test_a_frame_that_fills_the_whole_stream_is_cleaned_to_both_ends(rng):
    payloads, wanted = frames(FILTERBANK, rng, 1, gap=0)
    wanted = wanted[:-128]
    cleaned, *_ = clean(disturbed(wanted, FILTERBANK, Tone(30, 0.2), rng))
    assert arrived(cleaned, FILTERBANK) == payloads
    assert np.abs(cleaned - wanted).max() ** 2 < payload_power(FILTERBANK)


@pytest.mark.parametrize("kind", ["fsk", "ook", "chirp"])
def test_bursts_10_db_above_the_signal_end_6_db_below_it(kind, rng):
    _, wanted = frames(FILTERBANK, rng, 20, gap=0)
    samples = disturbed(wanted, FILTERBANK, Bursts(10, kind, 0.9), rng)
    assert error_db(samples, wanted, FILTERBANK) > 5
    assert error_db(clean(samples)[0], wanted, FILTERBANK) < -6


@pytest.mark.parametrize("waveform", [FILTERBANK, LIGHT], ids=["complex", "real"])
@pytest.mark.parametrize("sps", [2, None])
def test_just_the_samples_that_impulses_hit_have_no_weight(waveform, sps, rng):
    _, wanted = frames(waveform, rng, gap=0)
    hit = np.arange(777, len(wanted) - 777, 1501)
    samples = wanted.copy()
    samples[hit] += 30 * payload_power(waveform) ** 0.5
    cleaned, weights, found = clean(samples, sps)
    np.testing.assert_array_equal(np.flatnonzero(weights < 1), hit)
    assert not weights[hit].any()
    np.testing.assert_array_equal(np.delete(cleaned, hit), np.delete(wanted, hit))
    assert np.abs(cleaned).max() <= np.abs(wanted).max()
    assert found.blanked == pytest.approx(len(hit) / len(samples))


def test_impulses_that_a_neighbour_hides_are_blanked_after_it(rng):
    _, wanted = frames(FILTERBANK, rng, gap=0)
    samples = disturbed(wanted, FILTERBANK, NoiseBand(30, 0.42, 0.08), rng)
    hit = np.arange(3000, len(wanted) - 3000, 2501)
    samples[hit] += 20 * payload_power(FILTERBANK) ** 0.5
    assert not clean(samples)[1][hit].any()


@pytest.mark.parametrize("interferer", [Tone(40, 0.13), NoiseBand(40, -0.1, 0.01)], ids=str)
@pytest.mark.parametrize("length", [700, 5003])
def test_a_frame_between_two_strong_bursts_is_not_harmed(interferer, length, rng):
    payloads, wanted = frames(FILTERBANK, rng, 3, gap=length)
    samples = disturbed(wanted, FILTERBANK, interferer, rng)
    between = np.arange(len(samples)) % (len(samples) // 3) >= length
    samples[between] = wanted[between]
    assert arrived(clean(samples)[0], FILTERBANK) == payloads


def everything(rng):
    """Frames under one interferer after another, and then under none."""
    _, samples = frames(FILTERBANK, rng, 16)
    interferers = [
        Tone(20),
        Bursts(10, "fsk", 1),
        NoiseBand(10),
        Impulses(30, 0.003),
        Tone(15, 3e-4),
    ]
    for k, interferer in enumerate(interferers):
        part = slice(k * 15000, k * 15000 + 16000)
        samples[part] = disturbed(samples[part], FILTERBANK, interferer, rng)
    return samples


@pytest.mark.sweep
@pytest.mark.parametrize("sps", [2, None])
@pytest.mark.parametrize("real", [False, True])
def test_the_output_does_not_depend_on_the_cuts(sps, real, rng):
    samples = everything(rng).real if real else everything(rng)
    whole, weights, found = clean(samples, sps)
    assert found.power > 0
    for cuts in (np.arange(0, len(samples), 61), np.sort(rng.integers(0, len(samples), 40))):
        pieces = clean(samples, sps, cuts)
        np.testing.assert_array_equal(pieces[0], whole)
        np.testing.assert_array_equal(pieces[1], weights)
        assert pieces[2].power == pytest.approx(found.power)


@pytest.mark.parametrize("scale", [2.0**-30, 2.0**30])
def test_the_level_does_not_matter(scale, rng):
    samples = everything(rng)
    cleaned = clean(samples * np.float32(scale))[0] / scale
    assert error_db(cleaned, clean(samples)[0], FILTERBANK) < -40


@pytest.mark.sweep
@pytest.mark.parametrize("fault", [np.nan, np.inf, 0, 1e7, 1e-7])
def test_it_recovers_from_bad_samples_and_from_a_jump_of_the_level(fault, rng):
    payloads, wanted = frames(FILTERBANK, rng, 6, gap=3000)
    samples = disturbed(wanted, FILTERBANK, Tone(20), rng)
    third = len(samples) // 3
    with np.errstate(invalid="ignore"):
        samples[third // 2 : third] *= np.float32(fault)
    cleaned = clean(samples)[0]
    assert np.isfinite(cleaned).all()
    assert arrived(cleaned, FILTERBANK)[-4:] == payloads[2:]


def test_a_constant_offset_passes(rng):
    _, wanted = frames(FILTERBANK, rng)
    offset = np.complex64(30 - 20j)
    np.testing.assert_array_equal(clean(wanted + offset)[0], wanted + offset)
    cleaned = clean(disturbed(wanted + offset, FILTERBANK, Tone(20), rng))[0]
    assert np.mean(cleaned - wanted) == pytest.approx(offset, abs=0.01)


@pytest.mark.parametrize("sps", [1, 2, 3, 16])
def test_a_clean_frame_is_out_before_the_gap_after_it_ends(sps, rng):
    modulator, block = Waveform.parse("ppm8", sps, "auto").modulator(), ppmeq.front_end(sps)
    held = 0
    for size in (0, 7, 100, 1):
        samples = modulator.process(rng.bytes(size))
        held += len(samples) - len(block.process(samples))
        assert held < 48 * sps


@pytest.mark.parametrize("sps", [2, None])
def test_it_never_holds_more_than_its_latency(sps, rng):
    block, held, most = ppmeq.front_end(sps), 0, 0
    for piece in np.array_split(everything(rng), 1000):
        held += len(piece) - len(block.process(piece))
        most = max(most, held)
    assert 1024 < most <= block.max_latency()


def test_a_report_can_cover_the_latest_samples_and_lasts_until_the_next_stream(rng):
    _, wanted = frames(FILTERBANK, rng, 8)
    block = ppmeq.front_end(2)
    block.process(disturbed(wanted, FILTERBANK, Tone(20), rng))
    assert block.found(recent=5000).power > 50
    block.process(wanted)
    block.flush()
    assert block.found(recent=5000).power == 0 < block.found().power
    block.process(wanted)
    assert block.found().power == 0


def test_tags_keep_their_samples(rng):
    samples = everything(rng)
    offsets = [0, 1, 20_000, len(samples) - 1]
    tags = [gr.tag_utils.python_to_tag((n, pmt.intern("at"), pmt.from_long(n))) for n in offsets]
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples, False, 1, tags), ppmeq.front_end(2), sink)
    graph.run()
    np.testing.assert_array_equal(sink.data(), clean(samples)[0])
    assert [(tag.offset, pmt.to_long(tag.value)) for tag in sink.tags()] == [
        (n, n) for n in offsets
    ]


def test_a_recording_under_a_lamp_decodes(data_dir):
    _, samples = wavfile.read(data_dir.parent / "inputs" / "lamp-flicker.wav")
    payload = (data_dir.parent / "released" / "0.1" / "payload.bin").read_bytes()
    first, second = arrived(clean(samples.astype(np.float32))[0], LIGHT)
    assert first.endswith(payload[:256])
    assert second.endswith(payload[256:])


@pytest.mark.parametrize(
    ("name", "value"),
    [("sps", 0), ("sps", 0.5), ("sps", 65), ("sps", np.nan), ("max_carrier_offset", 0.3)],
)
def test_a_bad_argument_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        ppmeq.front_end(**{name: value})


def test_the_offset_is_not_put_back_where_the_input_falls_silent(rng):
    samples = (5 + rng.normal(size=120_000).view(complex)).astype(np.complex64)
    for start in range(10_000, 50_000, 3000):
        samples[start : start + 700] *= 1e-9
    samples[50_000:] *= 1e-9
    block = ppmeq.front_end(2)
    cleaned = np.append(block.process(samples), block.flush())
    assert np.abs(cleaned[51_000:]).max() < 1e-6


@pytest.mark.parametrize("sps", [None, 2])
def test_a_stream_may_end_while_a_line_is_in_doubt(rng, sps):
    for length in range(100, 9000, 157):
        noise = rng.normal(0, 1, 2 * (20_000 + length)).view(complex)
        noise[-length:] += 2 * np.exp(2j * np.pi * 0.13 * np.arange(length))
        cleaned, weights, _ = clean(noise.astype(np.complex64), sps)
        assert len(cleaned) == len(weights) == len(noise)
        assert np.array_equal(cleaned[:15_000], noise[:15_000].astype(np.complex64))
