"""Radios at a chip rate, through the test driver."""

import json
from pathlib import Path

from gnuradio.ppmeq.cli.main import main

RADIO = "--freq 915M --device ppmeq,file=air,paced=false"


def test_two_radios_need_share_only_the_chip_rate(tmp_path, monkeypatch, capsys, rng):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(rng.bytes(600))
    assert main(f"tx in {RADIO} --chip-rate 100k --fec 1/2 --waveform ppm4".split()) == 0
    assert main(f"rx -o out {RADIO} --chip-rate 100k --rate 270k --json".split()) == 0
    assert Path("out").read_bytes() == Path("in").read_bytes()
    assert json.loads(capsys.readouterr().out)["sps"] == 2.7

    assert main(f"rx -o none {RADIO} --rate 270k --duration 0.6".split()) == 1
    assert capsys.readouterr().err.endswith("decodes with --chip-rate 100k\n")
