import json
import re
from pathlib import Path

import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.cli.main import main
from scipy.stats import norm

SHORT = "--ebn0 2,5 --max-bits 40k --batch-symbols 4k"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ppmeq.io.save_code("code.json", ppmeq.design.PolynomialMatrix([[1.2030], [0.7435]]))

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
    ("options", "cause"),
    [
        ("--code code.json", "only with --waveform mc"),
        ("--energy received", "only with --waveform mc or filterbank"),
        ("--waveform mc --precoder ofdm", "only with --waveform filterbank"),
        ("--waveform mc --code absent.json", "absent.json: No such file"),
        ("--waveform mc --code code.json -N 4", "cannot go with --code"),
        ("--waveform mc --code code.json -o code.json", "also the input"),
        ("--waveform mc --code code.json --receivers isi-free", "designed for the channel"),
        ("--waveform mc -N 2 -K 3", "K must be from 1 to 2"),
        ("--waveform mc --receivers nlms", "'nlms' is not one of zf"),
        ("--waveform mc --receivers hybrid", "needs a filterbank precoder"),
        ("--waveform mc --step-size 0.1", "has no"),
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
