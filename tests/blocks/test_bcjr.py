import numpy as np
import pmt
import pytest
from flowgraphs import Output, connect_source, run, tag
from gnuradio import blocks, digital, gr, ppmeq
from reference.coded_links import encoded, gaussian
from reference.posteriors import all_bits, by_listing, of_two_taps

BPSK, QPSK, PAM4 = np.array([-1.0, 1.0]), 1j ** np.arange(4), np.array([-3.0, -1.0, 3.0, 1.0])
PPM4 = ppmeq.design.SignalSet.named("ppm", 4)
TAPS = np.array([0.8, 0.6])


def detect(block, samples, priors=None):
    return np.concatenate([block.process(samples, priors), block.flush()])


def all_symbols(order, count):
    return np.indices((order,) * count).reshape(count, -1).T


def two_tap_stream(rng, count, variance=0.3):
    bits = rng.integers(0, 2, count)
    samples = np.convolve(BPSK[bits], TAPS)[:-1] + rng.normal(0, variance**0.5, count)
    return bits, samples.astype(np.float32), rng.normal(0, 1, count).astype(np.float32)


def check_against_listing(make, signals, rng):
    """From a low SNR to one where probabilities underflow, and with priors that are far wrong."""
    count, real = int(np.log2(len(signals))), np.isrealobj(signals)
    power = np.mean(np.abs(signals) ** 2)
    for variance, noise, spread in ((2, 2, 0), (0.5, 0.5, 2), (0.02, 0.02, 30), (0.01, 0.5, 20)):
        samples = signals[rng.integers(len(signals))]
        samples = samples + np.sqrt(noise * power) * gaussian(len(samples), real, rng)
        priors = np.clip(rng.normal(0, spread, count), -64, 64)
        posterior = by_listing(signals, samples, variance * power, priors)
        for extrinsic, expected in ((False, posterior), (True, posterior - priors)):
            found = detect(make(variance * power, extrinsic=extrinsic), samples, priors)
            assert np.abs(found).max() <= 64
            assert np.clip(found, -45, 45) == pytest.approx(np.clip(expected, -45, 45), abs=2e-3)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("terminated", [True, False])
@pytest.mark.parametrize(
    ("shape", "taps", "points", "count"),
    [
        ((1, 1, 1), 1, BPSK, 6),
        ((1, 1, 1), 6, BPSK, 3),
        ((4, 2, 1), 2, BPSK, 9),
        ((2, 3, 2), 2, BPSK, 8),
        ((1, 1, 1), 3, PAM4, 4),
        ((1, 3, 2), 2, QPSK, 4),
    ],
)
def test_a_coded_link_gives_the_posteriors_of_brute_force(
    rng, shape, taps, points, count, terminated
):
    real = np.isrealobj(points)
    code, channel = gaussian(shape, real, rng), gaussian(taps, real, rng)
    responses = np.array([np.convolve(encoded(code, e), channel) for e in np.eye(count)])
    signals = points[all_symbols(len(points), count)] @ responses
    block = ppmeq.bcjr_ff if real else ppmeq.bcjr_cf
    check_against_listing(
        lambda v, **more: block(channel, points, v, code=code, terminated=terminated, **more),
        signals if terminated else signals[:, : count // shape[2] * shape[1]],
        rng,
    )


@pytest.mark.parametrize(
    ("name", "order", "sps", "taps", "real"),
    [("ppm", 4, 1, 7, True), ("ppm", 8, 2, 9, False), ("biortho", 4, 1, 4, False)],
)
def test_a_signal_set_gives_the_posteriors_of_brute_force(rng, name, order, sps, taps, real):
    alphabet, channel = ppmeq.design.SignalSet.named(name, order), gaussian(taps, real, rng)
    chips = alphabet.symbols[all_symbols(order, 3)].reshape(order**3, -1)
    spread = np.kron(chips, np.eye(sps)[0])
    signals = np.array([np.convolve(row, channel)[: len(row) + taps - sps] for row in spread])
    block = ppmeq.bcjr_ff if real else ppmeq.bcjr_cf
    check_against_listing(
        lambda v, **more: block(channel, alphabet, v, sps=sps, terminated=True, **more),
        signals,
        rng,
    )


def test_windows_and_batches_leave_no_seams(rng):
    _, samples, priors = two_tap_stream(rng, 9000)
    found = detect(ppmeq.bcjr_ff(TAPS, BPSK, 0.3), samples, priors)
    assert found == pytest.approx(of_two_taps(TAPS, samples, 0.3, priors), abs=1e-4)


def test_the_signs_are_those_of_soft_bits():
    metrics = ppmeq.soft_bits_ff(4).process(np.eye(4, dtype=np.float32) * 9)
    ratios = detect(ppmeq.bcjr_ff([1], PPM4, 0.1), np.eye(4).ravel())
    assert np.array_equal(ratios > 0, all_bits(2).ravel())
    assert np.array_equal(ratios > 0, metrics > 0)


@pytest.mark.parametrize("chunk", [7, None])
@pytest.mark.parametrize("priors_given", [0, 1000, 2500, 2600])
def test_the_output_does_not_depend_on_how_the_streams_are_cut(rng, chunk, priors_given):
    _, samples, priors = two_tap_stream(rng, 2501)
    priors = np.resize(priors, priors_given)
    options = {"overlap": 8, "terminated": True}
    graph, block, out = gr.top_block(), ppmeq.bcjr_ff(TAPS, BPSK, 0.3, **options), Output("f4")
    connect_source(graph, samples, block, chunk=chunk)
    if priors_given:
        connect_source(graph, priors, (block, 1), chunk=chunk and 11)
    graph.connect(block, out.sink)
    graph.run()
    assert len(out.data) == 2500
    assert np.array_equal(out.data, detect(block, samples, priors))
    pieces = [block.process(samples[i : i + 99], priors[i : i + 99]) for i in range(0, 2501, 99)]
    assert np.array_equal(out.data, np.concatenate([*pieces, block.flush()]))


def test_tags_land_on_the_first_bit_of_their_symbol():
    tags = [tag(0, "packet_len", 400), tag(43, "mark"), tag(19999, "last")]
    out = run(ppmeq.bcjr_ff(TAPS, PPM4, 1), np.ones(20000, np.float32), Output("f4"), tags=tags)
    assert out.tags == [(0, "packet_len", 200), (20, "mark", True), (9998, "last", True)]


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e30, 1e11])
def test_bad_values_do_no_lasting_harm(rng, bad):
    bits, samples, priors = two_tap_stream(rng, 600, 1e-3)
    samples[200:210], priors[400] = bad, bad
    found = detect(ppmeq.bcjr_ff(TAPS, BPSK, 1e-3, extrinsic=True), samples, priors)
    assert np.isfinite(found).all()
    assert np.array_equal(np.delete(found > 0, np.s_[195:215]), np.delete(bits, np.s_[195:215]))
    if bad != 1e11:
        assert found[201:208] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("level", [1e-4, 1e4])
def test_only_the_snr_matters(rng, level):
    _, samples, _ = two_tap_stream(rng, 300)
    found = detect(ppmeq.bcjr_ff(TAPS * level, BPSK, 0.3 * level**2), samples * level)
    assert found == pytest.approx(detect(ppmeq.bcjr_ff(TAPS, BPSK, 0.3), samples), abs=1e-3)


def test_setters_and_the_channel_port_take_effect(rng):
    _, samples, _ = two_tap_stream(rng, 300)
    expected = of_two_taps(TAPS, samples, 0.3, np.zeros(300))
    block = ppmeq.bcjr_ff([1, -1], digital.constellation_bpsk(), 5)
    block.set_noise_variance(0.3)
    for taps in (TAPS, [1, 1, 1, 1]):  # the second is too long, and is dropped
        block.to_basic_block()._post(pmt.intern("channel"), pmt.init_f32vector(len(taps), taps))
    assert run(block, samples, Output("f4")).data == pytest.approx(expected, abs=1e-3)


def test_one_detector_can_take_its_priors_from_another_on_the_same_source(rng):
    sent = rng.integers(0, 4, 40000)
    bits, samples = all_bits(2)[sent].ravel(), np.convolve(np.eye(4)[sent].ravel(), TAPS)
    first, second = (ppmeq.bcjr_ff(TAPS, PPM4, 0.1, overlap=100) for _ in range(2))
    graph, source, out = gr.top_block(), blocks.vector_source_f(samples), Output("f4")
    graph.connect(source, first, (second, 1))
    graph.connect(source, second, out.sink)
    graph.run()
    assert np.array_equal(out.data > 0, bits)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("order", "taps", "overlap"), [(2, 1, 1), (2, 13, 2), (4, 4, 1), (16, 3, 3), (256, 2, 1)]
)
def test_every_size_and_length_decodes(rng, order, taps, overlap):
    points = np.exp(2j * np.pi * np.arange(order) / order)
    channel = np.append(1, 1e-4 * np.ones(taps - 1))
    block = ppmeq.bcjr_cf(channel, points, 1e-5, overlap=overlap, terminated=True)
    for count in (1, 2, 17, 96 * overlap, 97 * overlap, 97 * overlap + 1):
        sent = rng.integers(0, order, count)
        found = detect(block, np.convolve(points[sent], channel))
        assert np.array_equal(found > 0, all_bits(order.bit_length() - 1)[sent].ravel())
    assert len(detect(block, np.zeros(taps - 1))) == 0


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"channel": []}, "channel taps"),
        ({"channel": [1j]}, "must be real"),
        ({"channel": np.ones(14)}, r"2\^13 states"),
        ({"channel": np.ones(13), "overlap": 4096}, "overlap must be at most"),
        ({"alphabet": [-1, 0, 1]}, "power of two"),
        ({"alphabet": []}, "size of constellation must be from 2"),
        ({"alphabet": ppmeq.design.SignalSet.named("ppm", 3)}, "power of two"),
        ({"alphabet": PPM4, "code": [[1]]}, "not a signal set"),
        ({"noise_variance": 0}, "noise_variance"),
        ({"noise_variance": np.nan}, "noise_variance"),
        ({"overlap": 0}, "overlap"),
        ({"sps": 2}, "sps"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ppmeq.bcjr_ff(**{"channel": TAPS, "alphabet": BPSK, "noise_variance": 1} | change)
