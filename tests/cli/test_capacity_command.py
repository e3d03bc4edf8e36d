import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq import io
from gnuradio.ppmeq.cli.main import main


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("flat.npy", np.diag([1, 0.5])[None])
    np.save("cube.npy", np.ones((2, 2, 2)))
    np.save("matrix.npy", np.eye(2))
    np.save("nan.npy", np.array([[[1, np.nan]]]))
    np.save("zero.npy", np.zeros((1, 2, 2)))
    np.save("objects.npy", np.ones((1, 2, 2), object))
    Path("cut.npy").write_bytes(Path("cube.npy").read_bytes()[:-1])
    Path("taps.txt").write_text("1 0.5")
    ppmeq.io.save_code("b.json", [[1.1547], [0.8165]])


def report(capsys, arguments):
    assert main(["capacity", "--json", *arguments.split()]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("arguments", "rate"),
    [
        ("--channel 3", 0.5),
        ("--channel 3 --keep-gain", np.log2(10) / 2),
        ("--channel 3 --complex", 1),
        ("--channel 3j", 1),
        ("--channel 1,1 --sps 2", 0.5),
        ("--channel 1,1", np.log2((1 + np.sqrt(3)) / 2)),
        ("--antenna-channel flat.npy", np.log2(2.6 * 1.4) / 4),
    ],
)
def test_rates_at_0_db_have_the_stated_units_and_scale(capsys, arguments, rate):
    (point,) = report(capsys, f"{arguments} --snr 0")["points"]
    assert point["iid"] == pytest.approx(rate)
    assert point["no_isi"] >= point["iid"] - 1e-12 <= point["capacity"]


def test_a_complex_precoder_makes_every_column_complex(capsys):
    found = report(capsys, "--channel awgn --precoder ofdm --block-size 3 --redundancy 1 --snr 0")
    assert found["complex"]
    assert found["points"][0]["iid"] == pytest.approx(1)
    assert found["points"][0]["coded_iid"] == pytest.approx(0.75 * np.log2(1 + 4 / 3))


def test_the_table_and_the_plot_show_the_books_crossover(capsys):
    arguments = "capacity --channel 0.816497,0.57735 --code b.json --snr=-2:2:4 --plot r.svg"
    assert main(arguments.split()) == 0
    out = capsys.readouterr().out
    assert "cross at 1.931 dB and 0.609" in out
    assert "2 Es/N0" in out
    rows = np.array([line.split() for line in out.splitlines()[4:8]], float)
    assert rows[:, 0].tolist() == [-2, 0, 2, 4]
    assert (rows[:, 4] > rows[:, 2]).tolist() == [True, True, False, False]
    assert "crossover at 1.93 dB" in Path("r.svg").read_text()


def test_a_constructed_code_is_saved_and_gives_the_same_rates(capsys):
    channel = "--antenna-channel flat.npy --keep-gain"
    made = report(capsys, f"{channel} -N 2 --save-code c.json")
    assert made["code"]["low_snr_gain"] == pytest.approx(1.6)
    crossover = {"snr_db": 10 * np.log10(3), "rate": np.log2(7) / 4}
    assert made["code"]["crossovers"] == [pytest.approx(crossover)]
    again = report(capsys, f"{channel} --code c.json")
    assert again["points"] == [pytest.approx(point) for point in made["points"]]


def test_the_zero_padded_construction_gains_the_larger_eigenvalue(capsys):
    found = report(capsys, "--channel 1,1 -N 3 --construction zero-padded")
    assert found["code"]["low_snr_gain"] == pytest.approx(1.5)


@pytest.mark.parametrize("dtype", ["<f4", ">f8", "<c8", ">c16", "i2"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(4, 3, 2), (1, 3, 2), (4, 1, 1)])
def test_an_antenna_channel_keeps_its_axes_however_it_was_saved(dtype, order, shape):
    taps = np.arange(np.prod(shape)).reshape(shape)
    np.save("h.npy", taps.astype(dtype, order))
    assert np.array_equal(io.read_antenna_channel("h.npy"), taps)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "--channel --antenna-channel"),
        ("--channel 1 --antenna-channel flat.npy", "not allowed"),
        ("--channel cube.npy", "--antenna-channel"),
        ("--channel matrix.npy", "--row"),
        ("--antenna-channel matrix.npy", r"\(2, 2\), not \(taps"),
        ("--antenna-channel taps.txt", r"not \(taps.*as text"),
        ("--antenna-channel nan.npy", "NaN"),
        ("--antenna-channel zero.npy", "every tap is zero"),
        ("--antenna-channel objects.npy", "not numbers"),
        ("--antenna-channel cut.npy", "cut short"),
        ("--antenna-channel absent.npy", "No such file"),
        ("--antenna-channel flat.npy --sps 2", "do not go"),
        ("--antenna-channel flat.npy -N 3", "multiple of the 2"),
        ("--antenna-channel flat.npy -N 4 --construction zero-padded", "one antenna"),
        ("--channel 1,1 -K 2", "-N"),
        ("--channel 1,1 -N 2 -K 2", "more than -K"),
        ("--channel 1,1 -N 2 --code b.json", "not both"),
        ("--channel awgn -N 2 --plot r.png", "no ISI"),
        ("--channel 1,1 --save-code c.json", "needs a code"),
        ("--channel 1,1 -N 2 --save-code -", "needs a file"),
        ("--channel taps.txt -N 2 --save-code taps.txt --plot r.png", "also the input"),
        ("--channel 1,1 --plot r.gif", "must end in"),
        ("--channel - --code -", "standard input"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(capsys, arguments, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["capacity", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert re.search(cause, err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
