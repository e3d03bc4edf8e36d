import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.cli.main import main
from packet_signals import capture, packets, with_noise
from reference import ppm


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def inputs(data_dir):
    return data_dir.parent / "inputs"


def equalize(line):
    return main(["equalize", *line.split(), "-o", "out"])


def written():
    return np.fromfile("out", np.uint8)


@pytest.mark.parametrize("rate", ["--chip-rate 10M", ""])
def test_an_oscilloscopes_csv_gives_its_payloads(inputs, capsys, rate):
    packet = f"--sync {inputs}/scope-sync.txt --packet-symbols 64"
    assert equalize(f"{inputs}/scope.csv --order 4 {rate} {packet} --json") == 0
    np.testing.assert_array_equal(written(), np.loadtxt(inputs / "scope-payloads.txt").ravel())
    report = json.loads(capsys.readouterr().out)
    assert report["chip_rate"] == pytest.approx(10e6, rel=1e-3)
    assert [{"start", "snr_db", "mse"} <= set(packet) for packet in report["packets"]] == [True] * 3


def test_a_numpy_file_needs_no_format(inputs):
    np.savetxt("h.txt", [1, 0.5, -0.2])
    assert equalize(f"{inputs}/capture.npy --order 4 --channel h.txt --noise-variance 2m") == 0
    np.testing.assert_array_equal(written(), np.loadtxt(inputs / "capture-symbols.txt").ravel())


@pytest.mark.parametrize("rate", ["--sps 2", ""])
def test_blind_gives_every_packet_between_gaps(inputs, rate):
    assert equalize(f"{inputs}/gaps.f32 --order 4 --blind {rate}") == 0
    np.testing.assert_array_equal(written(), np.loadtxt(inputs / "gaps-symbols.txt").ravel())


def test_blind_does_not_lock_at_the_wrong_rate(inputs):
    assert equalize(f"{inputs}/gaps.f32 --order 4 --blind --sps 1") == 1


def test_a_slip_fails_and_its_symbols_are_left_out_or_marked(rng, capsys):
    sent = rng.integers(0, 4, 6000, np.uint8)
    np.delete(ppm.received(sent, 4, [1, 0.4], 0.003, rng), 10_000).tofile("in.f32")
    assert equalize("in.f32 --order 4 --blind") == 1
    assert "could not hold lock" in capsys.readouterr().err
    good = written()
    assert equalize("in.f32 --order 4 --blind --keep-doubtful --json") == 1
    marked = written()
    np.testing.assert_array_equal(marked[marked < 128], good)
    assert np.sum(marked >= 128) == json.loads(capsys.readouterr().out)["symbols_doubtful"] > 0


def test_packets_give_bytes_and_soft_values_and_a_doubtful_one_is_named(rng, capsys):
    sync, payloads, sent = packets(rng, count=3)
    clean, _ = capture([sent[0], sent[1][:70], sent[2]], 4, 40, rng, guard=2)
    audio = clean * np.cos(2 * np.pi * 0.23 * np.arange(len(clean)))
    with_noise(audio, 0.05, rng).tofile("in.f32")
    sync.tofile("sync")
    rates = "--rate 48k --chip-rate 1200 --carrier 11.04k"
    packet = "--sync sync --packet-symbols 64 --guard-chips 2 --pack msb --soft soft"
    assert equalize(f"in.f32 --order 4 {rates} {packet}") == 1
    assert (
        "1 doubtful packet may hold wrong symbols (counting from 0: 1)" in capsys.readouterr().err
    )
    np.testing.assert_array_equal(
        written().reshape(3, 16)[::2], payloads[::2].reshape(2, 16, 4) @ [64, 16, 4, 1]
    )
    soft = np.fromfile("soft", "<f4").reshape(3, 64, 4)
    np.testing.assert_array_equal(soft[::2].argmax(axis=2), payloads[::2])
    assert not soft[1, 42:].any()


def test_packets_at_the_very_ends_of_a_file_survive_a_large_dc_level(rng):
    sync, payloads, sent = packets(rng)
    with_noise(capture(sent, 4, 7.7, rng, gaps=(0, 1))[0] + 50, 0.02, rng).tofile("in.f32")
    sync.tofile("sync")
    assert equalize("in.f32 --order 4 --sps 7.7 --sync sync --packet-symbols 64") == 0
    np.testing.assert_array_equal(written(), payloads.ravel())


def test_packets_under_a_strong_tone_are_decoded(rng):
    sync, payloads, sent = packets(rng, count=20)
    clean, _ = capture(sent, 4, 4.4, rng)
    with_noise(clean + 3 * np.sin(0.3 * np.arange(len(clean))), 0.02, rng).tofile("in.f32")
    sync.tofile("sync")
    equalize("in.f32 --order 4 --sps 4.4 --sync sync --packet-symbols 64")
    # The front end needs a few thousand chips to be sure of a tone.
    np.testing.assert_array_equal(written()[-10 * 64 :], payloads[-10:].ravel())


@pytest.mark.parametrize("rate", ["--sps 3", ""])
def test_noise_gives_no_packet_and_no_file(rng, tmp_path, capsys, rate):
    rng.normal(size=50_000).astype(np.float32).tofile("in.f32")
    packets(rng)[0].tofile("sync")
    assert equalize(f"in.f32 --order 4 {rate} --sync sync --packet-symbols 9 --plot a.png") == 1
    assert "no packet" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.f32", "sync"]


STARTS = ["--blind", "--training first", "--channel pulse.npy --noise-variance 900u"]


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(
    ("sps", "carrier", "rate"),
    [(4.37, 0, "--chip-rate 1M"), (9.6, -0.21, "--sps 9.6"), (7.3, 0, ""), (80, 0, "")],
)
def test_the_other_modes_work_at_any_rate_and_carrier(rng, start, sps, carrier, rate):
    sent = rng.integers(0, 4, 2000, np.uint8)
    clean, pulse = (
        capture([symbols], 4, sps, rng, gaps=(0, 0))[0] for symbols in (sent, np.array([0]))
    )
    if carrier:
        clean, pulse = (
            x * np.exp(2j * np.pi * carrier * np.arange(len(x))) for x in (clean, pulse)
        )
    np.save("in.npy", with_noise(clean, 0.03, rng))
    np.save("pulse.npy", pulse)
    sent[:200].tofile("first")
    assert (
        equalize(f"in.npy --order 4 --rate {sps}M {rate} --carrier {carrier * sps}M {start}") == 0
    )
    if start == "--blind":
        assert len(written()) > 900
        assert written()[:-1].tobytes() in sent.tobytes()
    else:
        assert len(sent) - 1 <= len(written()) <= len(sent)
        np.testing.assert_array_equal(written()[:1998], sent[:1998])


@pytest.mark.parametrize("start", [*STARTS, "--sync first --packet-symbols 2800"])
def test_the_picture_shows_the_gain_that_an_echo_allows(rng, capsys, start):
    sent = rng.integers(0, 4, 3000, np.uint8)
    ppm.received(sent, 4, [1, 0, 0, 0, 0.5], 9e-4, rng).tofile("in.f32")
    np.save("pulse.npy", [1, 0, 0, 0, 0.5])
    sent[:200].tofile("first")
    assert equalize(f"in.f32 --order 4 {start} --plot a.svg --json") == 0
    out, err = capsys.readouterr()
    # The echo adds a variance of 0.25 / 2 to the slicer's margin of 1, and noise 2 * 9e-4. The
    # equalizer removes the first, and gathers up to 1.25 times the energy.
    assert json.loads(out)["gain_db"] == pytest.approx(10 * np.log10(0.1268 / 18e-4), abs=1.5)
    assert "dB over a plain slicer" in err
    assert "What one pulse becomes" in Path("a.svg").read_text()


def test_a_picture_of_nothing_is_drawn_and_claims_no_gain():
    picture = ppmeq.links.Picture()
    picture.add_samples([np.nan, 0, 0])
    assert picture.gain_db() is None
    assert picture.draw().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--sync first", "needs --packet-symbols"),
        ("--blind --pack lsb", "--pack is for packets"),
        ("--training first --keep-doubtful", "is for --blind"),
        ("--sync first --packet-symbols 9 --soft out", "different files"),
        ("--sync first --packet-symbols 9 --soft first", "is also the input"),
        ("--blind --chip-rate 1M", "needs the sample rate"),
        ("--blind --plot a.jpg", "--plot must end in"),
    ],
)
def test_bad_options_get_one_line(rng, capsys, line, cause):
    np.zeros(100, np.float32).tofile("in.f32")
    packets(rng)[0].tofile("first")
    assert equalize(f"in.f32 --order 4 {line}") == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
