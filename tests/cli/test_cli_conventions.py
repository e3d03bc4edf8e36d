import argparse
import errno
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import ppmeq
from gnuradio.ppmeq.cli import _console, _options, tx
from gnuradio.ppmeq.cli.main import main


def test_version_is_the_package_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"ppmeq {ppmeq.__version__}\n"


def test_help_lists_the_commands_without_importing_them():
    code = (
        "import sys; from gnuradio.ppmeq.cli.main import main; main(['--help']);"
        "sys.exit(any(m.endswith(('.cli.tx', '.cli.demo', 'tqdm')) for m in sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0
    assert {"demo", "tx", "rx", "equalize", "adsb", "bench"} <= set(result.stdout.split())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("send", "invalid choice"),
        ("--json rx", "COMMAND"),
        ("tx in", "--output"),
        ("tx in -o a.cf32 --rate 2m", "mega is M"),
        ("tx in -o a.cf32 --rate nan", "not a number"),
        ("tx in -o a.cf32 --frame-size 9000", "1 to 8176"),
        ("tx in -o a.cf32 --waveform ppm7", "7"),
        ("tx in -o a.cf32 --waveform ppm8 --order 4", "--order 4 does not go with ppm8"),
        ("equalize a.cf32 -o out --order 4 --noise-variance 1 --channel -0.5,1", "from a file"),
        ("equalize a.cf32 -o out --order 4 --noise-variance 1 --channel 1 0.5", "from a file"),
        ("rx a.cf32 -o in --file-id 12", "8 hexadecimal digits"),
        ("tx in -o a.cf32 --sps 1 --pulse rrc", "rrc"),
        ("tx in -o a.cf32 --amplitude 2", "at most 1"),
        ("tx in -o a.wav", "--rate"),
        ("tx in -o - --json", "standard output"),
        ("tx absent -o a.cf32", "absent: No such file"),
        ("tx . -o a.cf32", "Is a directory"),
        ("tx in -o absent/a.cf32", "folder does not exist"),
        ("tx a.cf32 -o a.cf32", "also the input"),
        ("rx a.cf32 -o a.cf32", "also the input"),
        ("rx absent.cf32 -o in", "absent.cf32: No such file"),
        ("rx in -o a.cf32", "give --format"),
        ("rx a.cf32 -o in --format mp3", "unknown sample format"),
        ("rx a.cf32 -o in --delay-spread 4000", "delay.spread"),
        ("rx a.cf32 -o .", "Is a directory"),
    ],
)
def test_a_mistake_gets_one_line_status_2_and_changes_no_file(
    tmp_path, monkeypatch, capsys, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    files = {"in": b"message", "a.cf32": bytes(64)}
    for name, content in files.items():
        Path(name).write_bytes(content)
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert len(err.splitlines()) == 1
    assert re.search(cause, err)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (OSError(errno.ENOSPC, "No space left", "out"), 1, "ppmeq: error: out: No space left\n"),
        (RuntimeError("it broke"), 1, "ppmeq: error: it broke\n"),
        (ValueError("a\x1b[2J\x9b\n\u202eé"), 2, "ppmeq: error: a\\x1b[2J\\x9b\\n\\u202eé\n"),
        (KeyboardInterrupt(), 130, "ppmeq: interrupted\n"),
    ],
)
def test_an_exception_becomes_a_status_and_a_line_without_control_codes(
    monkeypatch, capsys, error, status, message
):
    def fail(_):
        raise error

    monkeypatch.setattr(tx, "run", fail)
    assert main(["tx", "in", "-o", "out"]) == status
    assert capsys.readouterr().err == message


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2M", 2e6),
        ("2.4M", 2.4e6),
        ("1.001k", 1001),
        ("2e6", 2e6),
        ("48kHz", 48e3),
        ("2 MS/s", 2e6),
    ],
)
def test_rates_take_engineering_notation_exactly(text, value):
    assert _options.sample_rate(text) == value


def test_a_count_may_not_be_a_fraction():
    assert _options.integer(1, 5000)("1.5k") == 1500
    with pytest.raises(argparse.ArgumentTypeError, match="whole number"):
        _options.integer(1, 5000)("1.5")


def test_json_has_null_where_a_number_is_not_finite(capsys):
    _console.print_json({"a": [float("nan"), 1.0], "b": {"c": float("inf")}})
    assert json.loads(capsys.readouterr().out) == {"a": [None, 1.0], "b": {"c": None}}


@pytest.mark.parametrize("command", ["design", "capacity", "ber --ebn0 -2 --receivers slicer"])
def test_taps_may_start_with_a_minus_and_be_separated_by_spaces(capsys, command):
    def output(channel):
        assert main(f"{command} {channel} --seed 1".split()) == 0
        return capsys.readouterr().out

    expected = output("--channel=-0.5,1,-0.25j")
    assert output("--channel -0.5,1,-0.25j") == expected
    assert output("--channel -0.5 1 -0.25j") == expected
    assert output("--channel -0.5, 1, -0.25j") == expected
