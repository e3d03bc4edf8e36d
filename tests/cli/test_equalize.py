import json

import numpy as np
import pytest
from gnuradio.ppmeq.cli.main import main
from reference import ppm

REAL = np.array([0.3, -0.9, 0.5, 0.4, -0.2])
COMPLEX = np.array([0.1j, 0.3 - 0.2j, 0.8j, -0.4 + 0.1j, 0.2, 0.1 - 0.3j])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def record(rng, channel, order=4, count=3000, sps=1, variance=0.003):
    symbols = rng.integers(0, order, count).astype(np.uint8)
    name = "in.cf32" if np.iscomplexobj(channel) else "in.f32"
    ppm.received(symbols, order, channel, variance, rng, sps).tofile(name)
    np.savetxt("h.txt", channel)
    symbols[:200].tofile("train")
    return name, symbols


def equalize(line):
    return main(["equalize", *line.split(), "-o", "out"])


@pytest.mark.parametrize("start", ["--channel h.txt --noise-variance 3m", "--training train"])
@pytest.mark.parametrize(
    ("channel", "order", "sps"), [(REAL, 2, 1), (REAL, 8, 1), (COMPLEX, 5, 1), (COMPLEX, 4, 2)]
)
def test_output_symbol_n_is_transmitted_symbol_n(rng, start, channel, order, sps):
    name, symbols = record(rng, channel, order, sps=sps)
    assert equalize(f"{name} --order {order} --sps {sps} {start}") == 0
    decided = np.fromfile("out", np.uint8)
    assert len(decided) == len(symbols)
    # The strongest path of a pulse in the very last chip is not in the recording.
    np.testing.assert_array_equal(decided[:-1], symbols[:-1])


@pytest.mark.parametrize("extra", [0, 1, 2])
def test_the_last_symbols_are_right_though_their_windows_are_cut(rng, extra):
    np.savetxt("h.txt", [1, -1, 1])
    for _ in range(10):
        symbols = rng.integers(0, 4, 30)
        chips = np.eye(4)[symbols].ravel()
        np.convolve(chips, [1, -1, 1])[: 120 + extra].astype(np.float32).tofile("in.f32")
        assert equalize("in.f32 --order 4 --channel h.txt --noise-variance 0 --delay 2") == 0
        np.testing.assert_array_equal(np.fromfile("out", np.uint8), symbols)


def test_sizes_are_as_asked_and_the_mse_is_as_predicted(rng, capsys):
    name, _ = record(rng, COMPLEX, variance=0.03)
    np.save("h.npy", COMPLEX)
    sizes = "--forward-taps 12 --feedback-taps 4 --delay 1"
    assert equalize(f"{name} --order 4 --channel h.npy --noise-variance .03 {sizes} --json") == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["forward_taps"], report["feedback_taps"], report["delay"]) == (12, 4, 1)
    assert report["mse"] == pytest.approx(report["predicted_mse"], rel=0.25)


@pytest.mark.parametrize("level", [1e-4, 1e3])
def test_after_training_it_follows_a_turning_channel_at_any_level_and_offset(rng, level):
    name, symbols = record(rng, COMPLEX, count=100_000)
    samples = np.fromfile(name, np.complex64)
    turned = samples * np.exp(3j * np.arange(len(samples)) / len(samples)) + 5
    (turned * level).astype(np.complex64).tofile(name)
    assert equalize(f"{name} --order 4 --training train") == 0
    np.testing.assert_array_equal(np.fromfile("out", np.uint8)[:-1], symbols[:-1])


def test_a_wrong_channel_is_warned_of(rng, capsys):
    name, _ = record(rng, REAL)
    np.savetxt("h.txt", REAL[::-1])
    assert equalize(f"{name} --order 4 --channel h.txt --noise-variance 3m") == 0
    assert "far above its prediction" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("in.f32 --order 4", "--sync --channel --training --blind is required"),
        ("in.f32 --order 4 --channel h.txt", "--noise-variance"),
        ("in.f32 --order 4 --channel h.txt --noise-variance -1", "noise_variance"),
        ("in.f32 --order 4 --channel h.txt --noise-variance 1 --delay 99", "delay must be from 0"),
        ("in.f32 --order 4 --channel complex.txt --noise-variance 1", "samples are real"),
        ("in.f32 --order 4 --channel none.txt --noise-variance 1", "none.txt"),
        ("in.f32 --order 2 --training train", "order 2 has symbols 0 to 1"),
        ("in.f32 --order 4 --training h.txt", "symbol 0 (from 0) is 0.3"),
        ("in.f32 --order 4 --training short", "8 symbols or more"),
        ("in.f32 --order 4 --training wrong", "does not start with the training"),
        ("tiny.f32 --order 4 --channel h.txt --noise-variance 1", "first whole symbol"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_output(rng, tmp_path, capsys, line, cause):
    _, symbols = record(rng, REAL)
    np.savetxt("complex.txt", COMPLEX)
    symbols[:3].tofile("short")
    symbols[1000:1200].tofile("wrong")
    np.ones(2, np.float32).tofile("tiny.f32")
    (tmp_path / "out").write_text("good")
    assert equalize(line) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert (tmp_path / "out").read_text() == "good"
