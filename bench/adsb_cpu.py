"""Compare `ppmeq adsb` with dump1090-mutability: ./run python bench/adsb_cpu.py MODES1.BIN

The bursts of the recording are spread out in idle noise, as an RTL-SDR gives it at 2.4 MS/s, the
only rate that dump1090-mutability takes. That program gets a file, with no radio and no network.
Exits 1 if we take more than twice its CPU time, start-up included.
"""

import argparse
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from _process import PPMEQ, Command, measure
from gnuradio import ppmeq
from numpy.typing import NDArray
from scipy.signal import resample_poly

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from mode_s_signals import from_cu8, noise, to_cu8

Samples = NDArray[np.complex64]
RATE = 2_400_000
STEP = 1 / 127.5  # of the converter
DEVIATIONS = (0.15, 0.2, 0.25, 0.3, 0.35, 0.5, 1, 3, 8)  # of I and of Q, in steps
DC = (-0.45 - 0.4j) * STEP  # near one code, which weak noise seldom leaves
BURSTS_PER_SECOND = 100
LOOP_SECONDS = 4
MOST_RATIO = 2


def real_bursts(recording: Path) -> list[Samples]:
    """Each squitter that we find, with 4 us on either side."""
    samples = resample_poly(from_cu8(recording.read_bytes()), 6, 5).astype(np.complex64)
    receiver = ppmeq.adsb_receiver(RATE)
    starts = [frame.start for frame in receiver.process(samples) + receiver.flush()]
    return [samples[max(start - 10, 0) : start + 298] for start in starts]


def write_air(path: Path, bursts: list[Samples], deviation: float, seconds: int) -> None:
    rng = np.random.default_rng(0)
    slot = RATE // BURSTS_PER_SECOND
    samples = noise(rng, LOOP_SECONDS * RATE, deviation * STEP) + np.complex64(DC)
    for index, first in enumerate(range(0, len(samples), slot)):
        burst = bursts[index % len(bursts)]
        samples[first + rng.integers(slot - len(burst)) :][: len(burst)] += burst
    loop = to_cu8(samples)
    with path.open("wb") as file:
        for second in range(seconds):
            file.write(loop[second % LOOP_SECONDS * 2 * RATE :][: 2 * RATE])


def squitters(lines: Path) -> int:
    frames = re.findall(r"^\*(\w\w)", lines.read_text(), re.MULTILINE)
    return sum(int(first_byte, 16) >> 3 in (17, 18) for first_byte in frames)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, help="testfiles/modes1.bin of dump1090")
    parser.add_argument("--seconds", type=int, default=60, help="of signal at each noise level")
    parser.add_argument("--runs", type=int, default=3, help="of each program; the median counts")
    parser.add_argument("--noise", type=float, nargs="+", default=DEVIATIONS, help="in steps")
    args = parser.parse_args()

    bursts, worst = real_bursts(args.recording), 0.0
    with tempfile.TemporaryDirectory() as folder:
        air, lines = Path(folder, "air.cu8"), Path(folder, "frames.txt")
        commands: dict[str, Command] = {"ppmeq": [*PPMEQ, "adsb", air, "--rate", str(RATE)]}
        if peer := shutil.which("dump1090-mutability"):
            commands["dump1090"] = [peer, "--ifile", air, "--raw", "--no-fix"]
        else:
            print("dump1090-mutability is not on PATH, so there is nothing to compare with")
        air.write_bytes(to_cu8(bursts[0]))
        start_up = min(measure(commands["ppmeq"]).seconds for _ in range(args.runs + 1))
        print(f"ppmeq takes {start_up:.2f} s to start")
        print(f"{args.seconds} s of signal, with {args.seconds * BURSTS_PER_SECOND} squitters")
        for deviation in args.noise:
            write_air(air, bursts, deviation, args.seconds)
            times: dict[str, list[float]] = {name: [] for name in commands}
            found = {}
            for _ in range(args.runs):
                for name, command in commands.items():
                    times[name].append(measure(command, lines).seconds)
                    found[name] = squitters(lines)
            cpu = {name: statistics.median(values) for name, values in times.items()}
            parts = [f"{name} {cpu[name]:.2f} s, {found[name]} frames" for name in commands]
            if peer:
                worst = max(worst, ratio := cpu["ppmeq"] / cpu["dump1090"])
                parts.append(
                    f"ratio {ratio:.2f}, or {ratio - start_up / cpu['dump1090']:.2f} once started"
                )
            print(f"noise of {deviation:g} steps:", "; ".join(parts), flush=True)
    return int(worst > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
