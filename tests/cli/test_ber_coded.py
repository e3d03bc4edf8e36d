import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.cli.main import main
from scipy.stats import norm

SHORT = "--ebn0 2,5 --max-bits 40k --batch-symbols 4k"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ppmeq.io.save_code("code.json", ppmeq.design.PolynomialMatrix([[1.2030], [0.7435]]))
    np.save("h.npy", np.random.default_rng(1).standard_normal((2, 2, 2)))

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


def test_a_code_file_gives_counts_theory_and_bounds_on_any_number_of_cores(run):
    line = f"ber --waveform mc --code code.json --channel 1,1 --forward-taps 2 --delay 0 {SHORT}"
    table = run(f"{line} --jobs 2 -o out.json --plot out.svg").out
    saved = json.loads(Path("out.json").read_text())
    assert saved == json.loads(run(f"{line} --jobs 1 --json").out)
    assert (saved["energy"], saved["samples_per_block"]) == ("transmitted", 2)

    points = {point["receiver"]: point for point in saved["points"] if point["ebn0_db"] == 5}
    theory = points["zf-dfe"]["theory_ber"]
    assert theory == pytest.approx(norm.sf((2 * 10 ** (0.5 + 0.1169)) ** 0.5), rel=0.002)
    assert points["mlse"]["ber"] < points["mlse"]["awgn_ber"] < points["serial-dfe"]["ber"]
    for text in ("Eb as transmitted", f"{theory:.2e}", f"{points['mlse']['union_bound_ber']:.2e}"):
        assert text in table
    for text in ("transmitted Eb/N0", "union bounds", "joint sequence detection (given the true"):
        assert text in Path("out.svg").read_text()


@pytest.mark.parametrize("precoder", ppmeq.design.FILTERBANK_PRECODERS)
def test_errors_fall_with_the_noise_for_every_precoder(run, precoder):
    link = f"--waveform filterbank --precoder {precoder} --block-size 8 --constellation qpsk"
    options = "--receivers mmse-dfe --ebn0 0,14 --max-bits 10k --batch-symbols 1k --jobs 1 --json"
    noisy, clean = json.loads(run(f"ber {link} --channel 1,0.5j {options}").out)["points"]
    assert noisy["ber"] > 0.05
    assert clean["ber"] < 0.002


@pytest.mark.parametrize(
    ("link", "shape"),
    [
        ("--waveform vofdm --subcarriers 64 --vector-size 2 --receivers mmse-dfe,ml", [129, 128]),
        ("--waveform mc-ofdm --code code.json --constellation qpsk --redundancy 2", [34, 16]),
        ("--waveform turbo --code code.json --frame-bits 500 --turbo-rate 1/3", [3032, 500]),
        ("--antenna-channel h.npy -N 6 -K 2", [6, 2]),
    ],
)
def test_ofdm_turbo_and_space_time_links_run_and_resume(run, link, shape):
    link += "" if "antenna" in link else " --channel 1,0.5"
    line = f"ber {link} --ebn0=-6,14 --max-bits 3k --batch-symbols 1k --jobs 1 --save run.jsonl"
    table = run(f"{line} -o out.json --plot out.svg").out
    report = json.loads(Path("out.json").read_text())
    assert [report["samples_per_block"], report["symbols_per_block"]] == shape
    for point in report["points"]:
        assert point["ber"] > 0.05 if point["ebn0_db"] < 0 else point["ber"] < 0.002
    saved = Path("run.jsonl").read_bytes()
    assert (run(line).out, Path("run.jsonl").read_bytes()) == (table, saved)


@pytest.mark.parametrize(
    ("link", "bits"), [("--order 16", 4), ("--waveform filterbank --constellation qpsk", 2)]
)
def test_snr_is_the_energy_per_symbol(run, link, bits):
    line = f"ber {link} --receivers zf --channel awgn --max-bits 4k --batch-symbols 1k --jobs 1"
    (by_symbol,) = json.loads(run(f"{line} --snr 4 --json").out)["points"]
    (by_bit,) = json.loads(run(f"{line} --ebn0={4 - 10 * np.log10(bits)} --json").out)["points"]
    assert by_symbol["esn0_db"] == 4
    assert by_symbol["bit_errors"] == by_bit["bit_errors"] > 100
    assert re.search(r"Es/N0.*\n +4 ", run(f"{line} --snr 4").out)


def test_a_filterbank_is_ofdm_and_bpsk_unless_it_is_framed(run):
    line = "ber --waveform filterbank --ebn0 9 --max-bits 1 --jobs 1 --json"
    plain = json.loads(run(f"{line} --batch-symbols 32").out)
    assert (plain["precoder"], plain["constellation"]) == ("ofdm", "bpsk")
    assert json.loads(run(f"{line} --framed --batch-frames 1").out)["constellation"] == "qpsk"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--waveform ppm8 --code code.json", "--code does not go with ppm8"),
        ("--energy received", "--energy goes only with mc or filterbank or"),
        ("--waveform mc --precoder ofdm", "--precoder does not go with mc"),
        ("--waveform mc --order 1 --memory 1", "only one of them"),
        ("--waveform vofdm --delay 1", "--delay goes only with"),
        ("--waveform vofdm --receivers mlse", "not one of zf, mmse, mmse-dfe, ml"),
        ("--waveform vofdm --subcarriers 2 --redundancy 9", "cp_len must be from 0 to 8"),
        ("--waveform turbo --constellation qpsk", "sends bpsk"),
        ("--waveform turbo --block-size 8", "--block-size does not go with"),
        ("--frame-bits 100", "only with turbo"),
        ("--antenna-channel h.npy -N 3", "multiple of the 2 transmit antennas"),
        ("--antenna-channel h.npy --energy received", "only as transmitted"),
        ("--antenna-channel h.npy --receivers mlse", "not one of zf, mmse, zf-dfe, mmse-dfe"),
        ("--antenna-channel h.npy --waveform ppm8", "only with mc"),
        ("--snr 3 --ebn0 3", "not allowed with"),
        ("--waveform mc --code absent.json", "absent.json: No such file"),
        ("--waveform mc --code code.json -N 4", "cannot go with --code"),
        ("--waveform mc --code code.json -o code.json", "also the input"),
        ("--waveform mc --code code.json --receivers isi-free", "designed for the channel"),
        ("--waveform mc -N 2 -K 3", "K must be from 1 to 2"),
        ("--waveform mc --receivers nlms", "'nlms' is not one of zf"),
        ("--waveform mc --receivers hybrid", "needs a filterbank precoder"),
        ("--waveform mc --step-size 0.1", "--step-size goes only with a signal set"),
        ("--waveform mc --channel severe", "1 sps"),
        ("--waveform filterbank --redundancy 1 --receivers zf", "zf: no zero-forcing"),
        ("--waveform filterbank --precoder hadamard --block-size 6", "power of two"),
        ("--waveform filterbank --receivers mlse", "mlse: "),
    ],
)
def test_a_mistake_gets_one_line(run, options, cause):
    out, err = run(f"ber {options} --jobs 1", 2)
    assert out == ""
    assert len(err.splitlines()) == 1
    assert re.search(cause, err)
