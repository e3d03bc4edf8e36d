import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import io
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.lab.reproduce._xia_antenna_channels import CHANNEL_A


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        assert main(["design", *line.split()]) == status
        return capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("options", "printed"),
    [
        ("-N 2 -K 1 --receiver zf-dfe", 1.17),
        ("-N 2 -K 1 --receiver mlse --memory 3", 2.62),
        ("-N 20 -K 10 --receiver isi-free --delay 0 --order 1", 1.85),
    ],
)
def test_the_gain_is_xias_whatever_the_level_of_the_channel(run, options, printed):
    report = json.loads(run(f"mc --channel 0.003,0.003 {options} --json").out)
    assert report["coding_gain_db"] == pytest.approx(printed, abs=0.005)


def test_ebn0_sets_the_noise_as_xia_does(run):
    options = "-N 2 -K 1 --ebn0 20 --forward-taps 4 --feedback-taps 1 --json"
    report = json.loads(run(f"mc --channel=-0.4083,0.8165,-0.4083 {options}").out)
    assert (report["mse"], report["delay"]) == (pytest.approx(0.0038, abs=5e-5), 1)


@pytest.mark.parametrize("receiver", ["zf-dfe", "mmse-dfe", "mlse", "isi-free"])
def test_a_long_complex_channel_gives_a_code_file(run, receiver):
    time = np.arange(24) - 6.3
    taps = np.sinc(time) + 0.9j * np.sinc(time - 2)
    Path("h.txt").write_text("\n".join(f"{tap:.6f}" for tap in taps))
    result = run(f"mc --channel h.txt -N 4 -K 2 --receiver {receiver} -o code.json --json")
    Path("printed.json").write_text(result.out)
    code = io.load_code("code.json")
    assert (code.rows, code.columns, code.energy) == (4, 2, pytest.approx(4))
    np.testing.assert_array_equal(code.coefficients, io.load_code("printed.json").coefficients)
    assert 0 < json.loads(result.out)["coding_gain_db"] < 3.1  # the spectrum peaks at 3 dB
    assert ("too many to decode" in result.err) == (receiver == "mlse")


def test_the_table_shows_the_gain_and_the_code(run):
    table = run("mc --channel 1,1 -N 2 -K 1 --receiver zf-dfe").out
    assert "coding gain 1.17 dB" in table
    assert table.split()[-2:] == ["1.2030", "0.7435"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("mc", "-N 4 -K 2"),
        ("mc -N 2 -K 3", "at most -N"),
        ("mc -N 2 -K 1 --memory 1 --order 1", "give only one"),
        ("mc -N 2 -K 1 --receiver mlse --save-taps t", "--save-taps does not go"),
        ("mc -N 2 -K 1 --memory 1", "--memory does not go with --receiver mmse-dfe"),
        ("mc -N 2 -K 1 --sps 2", "one sample per chip"),
        ("mc -N 2 -K 1 --waveform ppm4", "--constellation"),
        ("mc -N 2 -K 2 --receiver isi-free", "lower K"),
        ("mc -N 32 -K 16 --receiver mlse", "2^16 states"),
        ("zf -N 2", "only with 'ppmeq design mc'"),
    ],
)
def test_a_mistake_gets_one_line(run, options, cause):
    error = run(f"{options} --channel 1,1", status=2).err
    assert cause in error
    assert error.count("\n") == 1


def test_the_space_time_gain_is_xias_whatever_the_level_of_the_channel(run):
    np.save("h.npy", 10 * CHANNEL_A)
    result = run("mc --antenna-channel h.npy -N 6 -K 2 --receiver zf-dfe --json")
    assert json.loads(result.out)["coding_gain_db"] == pytest.approx(1.96, abs=0.005)
    assert "21.96 dB at the level given" in result.err


@pytest.mark.parametrize("receiver", ["zf-dfe", "mmse-dfe"])
def test_the_saved_code_and_taps_make_a_link(run, rng, receiver):
    channel, sent = rng.normal(size=(4, 3, 2, 2)) @ [1, 1j], rng.integers(0, 2, 300)
    np.save("h.npy", channel)
    run(f"mc --antenna-channel h.npy -N 4 -K 3 --receiver {receiver} -o c.json --save-taps t.json")
    samples = ppmeq.mc_encoder_cc(io.load_code("c.json"), num_antennas=2).process(2 * sent - 1)
    dfe = ppmeq.constellation_dfe(io.load_taps("t.json"), num_antennas=3)
    decided = dfe.process(ppmeq.antenna_channel_model_cc(channel).process(samples))
    assert np.array_equal(decided[:270], sent[:270])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("mc -N 5 -K 2", "multiple of the 2 transmit antennas"),
        ("mc -N 6 -K 4", "at most the 3 samples received"),
        ("mc -N 6 -K 2 --receiver mlse", "--receiver mlse is for one antenna"),
        ("mc -N 6 -K 2 --save-taps ./c.json", "two files"),
        ("mc -N 6 -K 2 --save-taps h.npy", "also the input"),
        ("mc -N 6 -K 2 --save-taps absent/t.json", "folder does not exist"),
        ("zf", "only with 'ppmeq design mc'"),
    ],
)
def test_a_mistake_with_antennas_gets_one_line_and_writes_nothing(run, options, cause):
    np.save("h.npy", CHANNEL_A[:, :1])
    (line,) = run(f"{options} --antenna-channel h.npy -o c.json", status=2).err.splitlines()
    assert cause in line
    assert [path.name for path in Path().iterdir()] == ["h.npy"]


def test_order_is_the_size_of_the_alphabet_for_an_equalizer(run):
    assert len(json.loads(run("--channel 1,1 --order 4 --json").out)["bias"]) == 4
    np.save("set.npy", np.eye(2))
    assert "--order 4 does not go" in run("--channel 1 --waveform set.npy --order 4", status=2).err
