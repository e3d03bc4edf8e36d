import subprocess
import sys


def test_starting_a_receiver_loads_no_large_part_of_scipy():
    # They take more CPU time than a minute of ADS-B. `import scipy` loads each on first use.
    code = "import sys, gnuradio.ppmeq.cli.adsb, gnuradio.ppmeq.cli.rx; print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    large = {f"scipy.{name}" for name in ("linalg", "optimize", "signal", "sparse", "special")}
    large.add("gnuradio.soapy")  # only a radio needs it
    assert large.intersection(result.stdout.split()) == set()
