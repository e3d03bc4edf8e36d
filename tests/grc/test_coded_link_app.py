import re
import subprocess
import sys
from pathlib import Path

APP = Path(__file__).parents[2] / "apps" / "coded_link.py"


def test_gr_fec_decodes_soft_bits_far_better_than_hard_ones():
    command = [sys.executable, APP, "--ebn0", "6", "--frames", "50"]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=300)
    found = re.findall(r"(.*): bit error rate (\S+)", printed.stdout)
    rates = {name: float(rate) for name, rate in found}
    assert 0.003 < rates["hard"] < 0.05
    assert rates["soft"] < rates["hard"] / 10
    assert rates["soft, given the taps"] < rates["hard"] / 10
    assert rates["soft, by BCJR"] < rates["hard"] / 10
