"""The CPU time and memory that `ppmeq rx` takes for one long capture in several containers.

Usage: large_files.py [least MEGABYTES of CSV, 1000 by default]. Temporary files take twice that.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
from _process import PPMEQ, measure
from numpy.typing import NDArray

RATE, CHIP_RATE = 123.7e6, 10e6
ROW = b"0.000000000,+0.000\r\n"  # times to 1 ns, where a sample lasts 8.08 ns
SAMPLES_PER_BYTE = 280  # fewer than frames of 8-PPM take at this rate
MAX_PEAK_BYTES = 300e6


def rows(first: int, volts: NDArray[np.float32]) -> bytes:
    """Lines of CSV, built digit by digit: formatting each would take minutes."""
    nanoseconds = np.rint((first + np.arange(len(volts))) * (1e9 / RATE)).astype(int)
    millivolts = np.rint(1000 * np.abs(volts)).astype(int)
    text = np.tile(np.frombuffer(ROW, np.uint8), (len(volts), 1))
    for values, columns in ((nanoseconds, [0, *range(2, 11)]), (millivolts, [13, 15, 16, 17])):
        for power, column in enumerate(columns[::-1]):
            text[:, column] += (values // 10**power % 10).astype(np.uint8)
    text[volts < 0, 12] = ord("-")
    return text.tobytes()


def main(folder: Path, megabytes: float) -> None:
    rng = np.random.default_rng(1)
    payload = rng.bytes(int(megabytes * 1e6 / len(ROW) / SAMPLES_PER_BYTE))
    (folder / "sent").write_bytes(payload)
    link, rate = ["--chip-rate", str(CHIP_RATE)], ["--rate", str(RATE)]
    measure([*PPMEQ, "tx", folder / "sent", "-o", folder / "a.f32", *link, *rate])
    volts = np.fromfile(folder / "a.f32", np.float32)
    volts += 0.02 * rng.standard_normal(len(volts), np.float32)
    volts.tofile(folder / "a.f32")
    np.save(folder / "a.npy", volts)
    scipy.io.savemat(folder / "a.mat", {"volts": volts, "fs": RATE}, do_compression=True)
    with (folder / "a.csv").open("wb") as stream:
        stream.write(b"TIME,CH1\r\n")
        for first in range(0, len(volts), 1 << 20):
            stream.write(rows(first, volts[first : first + (1 << 20)]))

    print(f"{len(volts)} samples")
    for name, options in (("a.f32", rate), ("a.npy", rate), ("a.mat", []), ("a.csv", [])):
        path, copy = folder / name, folder / f"{name}.out"
        cost = measure([*PPMEQ, "rx", path, "-o", copy, *link, *options])
        size = path.stat().st_size
        print(f"{name}: {size / 1e6:.0f} MB, {cost.seconds:.1f} s, {cost.peak_bytes / 1e6:.0f} MB")
        if copy.read_bytes() != payload or cost.peak_bytes > MAX_PEAK_BYTES:
            sys.exit(f"{name} gave another file, or took too much memory")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), float(sys.argv[1]) if sys.argv[1:] else 1000)
