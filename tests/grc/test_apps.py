import re
import subprocess
import sys
from pathlib import Path

APPS = Path(__file__).parents[2] / "apps"


def run(*command):
    return subprocess.run(
        [sys.executable, *command], check=True, stdout=subprocess.PIPE, text=True, timeout=300
    ).stdout


def test_send_messages_prints_its_arguments():
    messages = ["one", "zwölf", "x" * 500]
    assert re.findall(r"dB: (.*)", run(APPS / "send_messages.py", *messages)) == messages


def test_equalize_symbols_shows_both_equalizers_far_ahead_of_the_slicer():
    rates = dict(re.findall(r"(.*): symbol error rate (.*)", run(APPS / "equalize_symbols.py")))
    assert float(rates["slicer"]) > 0.3
    assert float(rates["designed DFE"]) < 0.01
    assert float(rates["trained DFE"]) < 0.01


def test_receive_file_reads_what_the_command_line_sends(tmp_path, rng):
    sent, link, copy = tmp_path / "sent", tmp_path / "link.cf32", tmp_path / "copy"
    sent.write_bytes(rng.bytes(1000))
    run("-m", "gnuradio.ppmeq", "tx", sent, "-o", link)
    assert "4 good frames, 0 damaged" in run(APPS / "receive_file.py", link, copy)
    assert copy.read_bytes() == sent.read_bytes()
