"""The files in saved_by_0.1/ were written by release 0.1, with the commands that are here."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ppmeq import design, lab
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.lab.ber.turbo_trials import TurboLink
from gnuradio.ppmeq.lab.runner import batches, saved_run
from gnuradio.ppmeq.lab.runner.description import fingerprint

SAVED = Path(__file__).parent / "saved_by_0.1"
SIZES = "--ebn0 2,9 --batch-symbols 200 --errors 100 --max-bits 1k --seed 5 --jobs 1"
COMMANDS = {
    "ppm": "--waveform biortho4 --channel rayleigh:3 --receivers dfe,nlms",
    "mc": "--waveform mc --channel 1,1 --receivers zf-dfe,mlse",
    "filterbank": "--waveform filterbank --channel cm1 --fading",
    "given": "--waveform mc --code code.txt --constellation qpsk --channel infrared:1n:5n "
    "--receivers mmse-dfe",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(saved_run, "__version__", "0.10.0")
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    Path("code.txt").write_text("1.2\n0.7\n")

    def command(line):
        assert main(f"{line} --json".split()) == 0
        return json.loads(capsys.readouterr().out)

    return command


def results(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()[1:]]


@pytest.mark.parametrize("name", COMMANDS)
def test_ber_reuses_every_batch_and_would_compute_the_same(run, name):
    resumed = run(f"ber {COMMANDS[name]} {SIZES} --save {name}.jsonl")
    assert results(f"{name}.jsonl") == results(SAVED / f"{name}.jsonl")  # it added no batch
    assert run(f"ber {COMMANDS[name]} {SIZES} --save new.jsonl") == resumed
    assert results("new.jsonl") == results(SAVED / f"{name}.jsonl")


def test_batches_are_found_although_their_function_has_moved(run):
    link = TurboLink("1/2", design.PolynomialMatrix([[0.8], [0.6]]), np.array([0.6, 0.8]), 500)
    with lab.SavedRun("turbo.jsonl", {}) as saved, lab.long_run(saved=saved):
        resumed = link.count(-1.0, 8, 1e9, 3)
    assert len(results("turbo.jsonl")) == len(results(SAVED / "turbo.jsonl")) + 1
    assert resumed == link.count(-1.0, 8, 1e9, 3)


def test_a_key_holds_the_module_of_a_users_function_but_not_of_ours(monkeypatch):
    before = fingerprint(batches.batch_generator), fingerprint(results)
    monkeypatch.setattr(batches.batch_generator, "__module__", "gnuradio.ppmeq.elsewhere")
    monkeypatch.setattr(results, "__module__", "elsewhere")
    assert fingerprint(batches.batch_generator) == before[0]
    assert fingerprint(results) != before[1]


def test_reproduce_judges_anew_and_computes_no_saved_batch_again(run):
    line = "reproduce thesis-3.4 xia-10.3 xia-6.4-ber --quick --jobs 1"
    settings = {"command": "reproduce", "seed": 0, "quick": True}
    with lab.SavedRun("reproduce.jsonl", settings) as saved:
        rows = saved.get("thesis-3.4")["rows"]
        saved.add("thesis-3.4", {"rows": [row | {"ours": "stale"} for row in rows]})
    before = results("reproduce.jsonl")

    assert run(f"{line} --save reproduce.jsonl") == run(f"{line} --no-save")
    old = [each["values"] for each in before if "row" in each["values"]]
    added = [each["values"] for each in results("reproduce.jsonl")[len(before) :]]
    assert len(old) == 38
    assert [values for values in added if values in old] == []
