import numpy as np
import pmt
import pytest
from flowgraphs import Output, connect_source, run, tag
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.lab.cold_start import draw_trial, receiver_opens_eye
from gnuradio.ppmeq.lab.impairments import Impairments, resample_channel, white_noise
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import ppm

REAL = np.array([0.4, -0.9, 0.3, 0.5, -0.2])
COMPLEX = np.array([0.3 - 0.2j, 0.8j, -0.4 + 0.1j, 0.2, 0.1 - 0.3j])
ADAPTERS = pytest.mark.parametrize(
    ("adapter", "channel"), [(ppmeq.blind_adapter_ff, REAL), (ppmeq.blind_adapter_cf, COMPLEX)]
)


def signal(rng, count=4000, channel=COMPLEX, variance=0.01):
    symbols = rng.integers(0, 4, count).astype(np.uint8)
    return symbols, ppm.received(symbols, 4, channel, variance, rng)


def gradient_reference(samples, num_taps, window, step):
    """Equation 10 on each window, with the running mean and power that scale the input."""
    f = np.eye(num_taps, dtype=complex)[num_taps - 1 - num_taps // 2]
    history, mean, power = np.zeros(num_taps - 1), 0, 0
    for n, block in enumerate(samples.reshape(-1, window)):
        share = max(1 / (n + 1), window / 4000)
        change = share * (block.mean() - mean)
        mean += change
        y = np.r_[(history - change) * (n > 0), block - mean]
        history = y[window:]
        now = np.mean(np.abs(block - mean) ** 2)
        power += share * (now - power)
        rows = np.lib.stride_tricks.sliding_window_view(y, num_taps)[:, ::-1] / np.sqrt(power)
        z = (rows @ f.conj()).real
        squares = z**2 - np.mean(z**2)
        f = f + step * np.sign(squares @ z) * (squares @ rows) / window
        f /= np.linalg.norm(f)
    return f


@ADAPTERS
def test_the_gradient_is_the_papers_update(instruction_set, rng, adapter, channel):
    samples = signal(rng, 1000, channel)[1]
    samples -= samples[:200].mean()  # so that the first window's silent past is at the mean
    block = adapter(9, algorithm="gradient", window=200, step_size=0.1)
    block.process(samples)
    expected, taps = gradient_reference(samples, 9, 200, 0.1), block.taps()
    assert abs(np.vdot(expected, taps).real) / np.linalg.norm(taps) == pytest.approx(1, abs=1e-5)


@ADAPTERS
@pytest.mark.parametrize("algorithm", ["whitened", "gradient"])
@pytest.mark.parametrize("level", [-1e-4, 1e4])
def test_the_adapter_opens_the_eye_at_any_level_sign_and_offset(
    rng, adapter, channel, algorithm, level
):
    symbols, samples = signal(rng, 20_000, channel, 0.001)
    chips = adapter(algorithm=algorithm).process((samples + 3) * level)[-8000:]
    sent = np.eye(4)[symbols].ravel()
    match = max(np.corrcoef(chips, sent[-8000 - lag : len(sent) - lag])[0, 1] for lag in range(36))
    # The gradient holds the taps' norm fixed, not the output's power, so it stops short of the
    # inverse. The best single sample of these channels has a correlation of 0.77.
    assert match > {"whitened": 0.93, "gradient": 0.8}[algorithm]
    assert (chips.mean(), chips.std()) == pytest.approx((0, 1), abs=0.06)


@pytest.mark.parametrize("algorithm", ["whitened", "gradient"])
@pytest.mark.parametrize("value", [0, np.nan, 1e11])
def test_the_adapter_recovers_from_bad_samples(rng, algorithm, value):
    samples = signal(rng, 100_000)[1]
    unharmed = ppmeq.blind_adapter_cf(algorithm=algorithm)
    unharmed.process(samples)
    samples[10_000:30_000:3] = value
    block = ppmeq.blind_adapter_cf(algorithm=algorithm)
    assert np.isfinite(block.process(samples)).all()
    assert block.skewness() == pytest.approx(unharmed.skewness(), rel=0.05)


@pytest.mark.sweep
@pytest.mark.parametrize("algorithm", ["whitened", "gradient"])
def test_the_adapter_does_not_depend_on_the_scheduler_and_keeps_tags(rng, algorithm):
    samples = signal(rng, 5000)[1]
    block = ppmeq.blind_adapter_cf(12, 2, algorithm=algorithm)
    output = run(block, samples, Output(np.float32), tags=[tag(21, "mark")], chunk=37)
    direct = ppmeq.blind_adapter_cf(12, 2, algorithm=algorithm).process(samples)
    np.testing.assert_array_equal(output.data, direct)
    assert output.tags == [(10, "mark", True)]


@pytest.mark.parametrize(("real", "least"), [(True, 995), (False, 990)])
def test_the_cold_start_trial_opens_the_eye(rng, real, least):
    assert sum(receiver_opens_eye(draw_trial(rng, real)) for _ in range(1000)) >= least


def receive(samples, order=4, sps=1):
    receiver = ppmeq.ppm_blind_receiver(order, sps, real=not np.iscomplexobj(samples))
    return receiver.process(samples) + receiver.flush()


def errors(segments, symbols, span=4):
    """Symbols that differ from those sent at their own samples, on a channel of little delay."""
    first = segments[0].start // span
    decided = np.concatenate([segment.symbols for segment in segments])[: len(symbols) - first - 1]
    return np.count_nonzero(decided != symbols[first:][: len(decided)])


@pytest.mark.parametrize("channel", [REAL, -REAL, COMPLEX], ids=["real", "inverted", "complex"])
@pytest.mark.parametrize("level", [1e-4, 1e4])
def test_symbols_run_from_lock_to_the_end_of_the_stream(rng, channel, level):
    symbols, samples = signal(rng, channel=channel)
    segments = receive(samples * level)
    assert [segment.starts_lock for segment in segments] == [True] + [False] * (len(segments) - 1)
    assert segments[0].start < 4 * 1020
    assert segments[-1].end > len(samples) - 8
    assert errors(segments, symbols) == 0


@pytest.mark.parametrize("order", [3, 8, 32])
def test_carrier_and_clock_are_acquired_and_tracked_on_measured_channels(data_dir, rng, order):
    pulse = ppmeq.design.pulse_taps()
    for response in np.load(data_dir / "channels" / "uwb-dw1000.npy")[2::9]:
        symbols = rng.integers(0, order, 120_000 // order).astype(np.uint8)
        clock, carrier = rng.choice([-1, 1], 2) * (50, 0.02)
        link = Impairments(resample_channel(response, 2), clock, carrier, 21, 1, 8)
        samples = link.apply(ppm.received(symbols, order, pulse + 0j, sps=2), pulse, rng)
        segments = receive(samples, order, 2)
        decided = np.concatenate([segment.symbols for segment in segments])[:-20]
        assert len(decided) > len(symbols) - 1100
        assert decided.tobytes() in symbols.tobytes()
        assert segments[-2].clock_offset_ppm == pytest.approx(clock, abs=2)
        assert segments[-2].carrier_offset == pytest.approx(carrier, abs=1e-5)


@pytest.mark.parametrize("real", [True, False])
def test_it_locks_again_within_3000_symbols_of_an_abrupt_change(rng, real):
    for _ in range(20):
        symbols, cut = rng.integers(0, 4, 8000).astype(np.uint8), 4 * rng.integers(2500, 3500)
        before, after = (
            ppm.received(symbols, 4, h / np.linalg.norm(h), 0.025, rng)
            for h in (white_noise(10, 1, rng, real) for _ in range(2))
        )
        segments = receive(np.r_[before[:cut], after[cut:]])
        first, again = (segment for segment in segments if segment.starts_lock)
        assert first.end < cut < again.end < cut + 4 * 3000
        assert any(
            again.symbols[k : k + 40].tobytes() in symbols.tobytes() for k in range(0, 400, 40)
        )


def test_a_slip_of_one_chip_is_noticed(rng):
    symbols, samples = signal(rng, 8000)
    segments = receive(np.delete(samples, 12_000))
    assert sum(segment.starts_lock for segment in segments) == 2
    assert segments[-2].symbols.tobytes() in symbols.tobytes()


@pytest.mark.parametrize("order", [3, 4, 8])
@pytest.mark.parametrize(
    "kind", ["gaussian", "complex", "coloured", "skewed", "pulses", "tone", "zeros"]
)
def test_it_never_claims_lock_on_noise(rng, order, kind):
    n = 400_000
    samples = {
        "gaussian": lambda: rng.normal(size=n),
        "complex": lambda: white_noise(n, 1, rng) + 5,
        "coloured": lambda: np.convolve(rng.normal(size=n), np.ones(6), "same"),
        "skewed": lambda: rng.exponential(size=n),
        "pulses": lambda: 1.0 * (rng.random(n) < 1 / order),
        "tone": lambda: np.cos(0.7 * np.arange(n)) + 0.1 * rng.normal(size=n),
        "zeros": lambda: np.zeros(n),
    }[kind]()
    assert receive(samples, order) == []


@pytest.mark.parametrize("value", [0, np.nan, 1e11])
def test_it_locks_again_after_bad_samples(rng, value):
    symbols, samples = signal(rng, 20_000)
    samples[12_000:30_000] = value
    segments = receive(samples)
    assert sum(segment.starts_lock for segment in segments) == 2
    assert errors([s for s in segments if s.start > 30_000], symbols) == 0


@pytest.mark.sweep
@pytest.mark.parametrize("chunk", [53, None])
def test_a_flowgraph_reports_lock_by_tag_and_message(rng, chunk):
    samples = signal(rng, 7000)[1]
    samples[12_000:] *= 1j
    segments = receive(samples)
    locks = [segment.start for segment in segments if segment.starts_lock]

    block, output, store = ppmeq.ppm_blind_receiver(4), Output(np.uint8), blocks.message_debug()
    graph = gr.top_block()
    connect_source(graph, samples, block, [tag(100, "early"), tag(locks[0] + 402, "mark")], chunk)
    graph.connect(block, output.sink)
    graph.msg_connect(block, "lock", store, "store")
    graph.run()

    np.testing.assert_array_equal(output.data, np.concatenate([s.symbols for s in segments]))
    gap = sum(len(s.symbols) for s in segments if s.start < locks[1])
    assert output.tags == [(0, "lock", locks[0]), (100, "mark", True), (gap, "lock", locks[1])]
    news = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    assert [message["locked"] for message in news] == [True, False, True]


@pytest.mark.sweep
@settings(max_examples=15)
@given(
    order=st.integers(3, 32),
    sps=st.integers(1, 5),
    num_taps=st.integers(1, 40),
    delay_spread=st.integers(0, 64),
    real=st.booleans(),
)
def test_a_receiver_of_any_size_locks_to_clean_pulses(order, sps, num_taps, delay_spread, real):
    rng = np.random.default_rng(order)
    symbols = rng.integers(0, order, 1800).astype(np.uint8)
    samples = ppm.received(symbols, order, np.ones(sps) * (1 if real else 1j), 0.003, rng, sps)
    receiver = ppmeq.ppm_blind_receiver(
        order, sps, real=real, num_taps=num_taps, delay_spread=delay_spread
    )
    segments = receiver.process(samples) + receiver.flush()
    assert segments[0].symbols.tobytes() in symbols.tobytes()


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("block", "arguments", "cause"),
    [
        (ppmeq.ppm_blind_receiver_cb, {"order": 2}, "2-PPM has no skewness"),
        (ppmeq.ppm_blind_receiver_cb, {"order": 33}, "order must be from 3 to 32"),
        (ppmeq.ppm_blind_receiver_fb, {"order": 4, "sps": 0}, "sps"),
        (ppmeq.ppm_blind_receiver_fb, {"order": 4, "num_taps": 0}, "num_taps"),
        (ppmeq.ppm_blind_receiver_fb, {"order": 4, "delay_spread": 65}, "delay_spread"),
        (ppmeq.ppm_blind_receiver_fb, {"order": 4, "step_size": 2}, "step_size"),
        (ppmeq.blind_adapter_cf, {"num_taps": 129}, "num_taps"),
        (ppmeq.blind_adapter_cf, {"window": 10}, "window"),
        (ppmeq.blind_adapter_ff, {"algorithm": "cma"}, "algorithm"),
    ],
)
def test_a_bad_argument_is_named(block, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        block(**arguments)


def test_the_command_writes_symbols_from_lock_onward_or_fails_and_keeps_the_output(
    rng, tmp_path, capsys
):
    symbols, samples = signal(rng)
    recording, output = tmp_path / "in.cf32", tmp_path / "out"
    line = ["equalize", str(recording), "--blind", "-o", str(output), "--order"]
    samples[5:].tofile(recording)
    assert main([*line, "4"]) == 0
    written = output.read_bytes()
    assert len(written) > 2900
    assert written[:-1] in symbols.tobytes()
    assert "locked at sample" in capsys.readouterr().err

    assert main([*line, "5"]) == 1
    assert main([*line, "2"]) == 2
    assert "2-PPM has no skewness" in capsys.readouterr().err
    assert output.read_bytes() == written
