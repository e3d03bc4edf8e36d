"""What a command costs."""

import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

PPMEQ = (sys.executable, "-m", "gnuradio.ppmeq")

Command = Sequence[str | Path]

# A child starts with the peak memory of its parent, so a small one stands between.
_LAUNCHER = """
import os, sys
pid = os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ)
_, status, usage = os.wait4(pid, 0)
os.write(int(sys.argv[1]), f"{usage.ru_utime + usage.ru_stime} {usage.ru_maxrss}".encode())
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float  # of CPU time: user and system, all threads
    peak_bytes: int  # resident


def measure(command: Command, output: Path | None = None, piped: Path | None = None) -> Cost:
    """Run a command that must succeed. `output` takes its stdout; `piped` comes through a pipe."""
    with TemporaryFile() as report, Path(output or os.devnull).open("wb") as stdout:
        feeder = subprocess.Popen(["cat", piped or os.devnull], stdout=subprocess.PIPE)
        with feeder:
            result = subprocess.run(
                [sys.executable, "-S", "-c", _LAUNCHER, str(report.fileno()), *command],
                stdin=feeder.stdout,
                stdout=stdout,
                stderr=subprocess.PIPE,
                pass_fds=[report.fileno()],
            )
        if result.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))}: {result.stderr.decode().strip()}")
        report.seek(0)
        seconds, kibibytes = report.read().split()
    return Cost(float(seconds), 1024 * int(kibibytes))
