"""How rows are judged, counted, printed and saved."""

import json
import math
import re

import pytest
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.lab.reproduce import Experiment, Row, run_experiment
from gnuradio.ppmeq.lab.reproduce._rows import (
    Tolerance,
    array,
    computed,
    counting,
    number,
    ordering,
)
from gnuradio.ppmeq.lab.runner.saved_run import SavedRun


@pytest.mark.parametrize(
    ("ours", "verdict"), [(-1.154, "reproduced"), (-1.156, "differs"), (math.nan, "differs")]
)
def test_a_number_must_round_to_the_printed_one(ours, verdict):
    row = number("gain", "about -1.15 dB", ours, better="higher")
    assert (row.verdict, row.expected) == (verdict, (-1.15,))


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [(0.89, "differs"), (0.91, "reproduced"), (2.19, "reproduced"), (math.nan, "differs")],
)
def test_bounds_are_widened_by_their_tolerance(ours, verdict):
    assert computed("BER", "closed form", [1, 2], ours, Tolerance(0.1, "", True)).verdict == verdict


def test_the_tolerance_of_a_count_does_not_grow_with_what_is_measured():
    assert counting(1600).amount == pytest.approx(0.1)
    assert computed("BER", "own reference", 4.2e-4, 0.35, counting(1000, 5)).verdict == "differs"


def test_an_array_of_another_size_or_with_nan_differs():
    for ours in ([1], [1, math.nan], [1, 1, 1]):
        assert array("taps", [1, 1], ours, Tolerance(0.1, "")).verdict == "differs"


@pytest.mark.parametrize(
    ("rates", "verdict"),
    [
        ([1e-3, 1e-2], "reproduced"),
        ([1e-2, 1e-3], "differs"),
        ([0, 0], "differs"),
        ([0.25, 0.26], "differs"),
        ([1e-3, 0.5], "differs"),
    ],
)
def test_an_ordering_holds_only_among_receivers_that_work(rates, verdict):
    assert ordering("BER", rates).verdict == verdict


def test_the_summary_counts_the_three_kinds_of_row_apart(capsys):
    line = ["reproduce", "thesis-3.4", "xia-ber-mlse", "--quick", "--no-save", "--jobs", "1"]
    assert main([*line, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["summary"] == {
        "printed": {"reproduced": 1, "better": 0, "differs": 2},
        "closed form": {"reproduced": 4, "better": 0, "differs": 0},
        "own reference": {"reproduced": 0, "better": 0, "differs": 0},
    }
    row = report["experiments"][0]["rows"][1]
    assert list(row)[:5] == ["quantity", "printed", "ours", "verdict", "reason"]
    assert (row["against"], row["ours"], row["values"]) == ("printed", "11", [11])

    assert main(line) == 0
    table = capsys.readouterr().out
    assert table.count("= Within 15%: four standard deviations") == 1
    assert re.search(r"^printed +reproduced: 1, better: 0, differs: 2$", table, re.MULTILINE)
    assert re.search(r"^closed form +reproduced: 4, better: 0, differs: 0$", table, re.MULTILINE)


def test_saved_rows_are_read_again_but_not_those_of_release_0_1(tmp_path):
    fresh = [number("gain", "3 dB", 2.0), number("loss", "3 dB", math.nan)]
    with SavedRun(tmp_path / "run", {}) as saved:
        stale = {"quantity": "gain", "printed": "3", "ours": "9", "verdict": "better", "reason": ""}
        saved.add("example", {"rows": [stale]})
    with SavedRun(tmp_path / "run", {}) as saved:
        assert run_experiment(Experiment("example", "", lambda *_: fresh), saved=saved) == fresh
    with SavedRun(tmp_path / "run", {}) as saved:
        other = Experiment("example", "", lambda *_: [Row("gain", "3", "3", "reproduced")])
        gain, loss = run_experiment(other, saved=saved)
        assert gain == fresh[0]
        assert math.isnan(*loss.values)
        assert run_experiment(other, seed=1, saved=saved)[0].verdict == "reproduced"
