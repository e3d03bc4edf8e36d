"""Time each command on an input and on ten times that input: ./run python bench/scaling.py

Start-up is what a tiny input costs, and is taken off. Exits 1 if ten times the input takes more
than 13 times the CPU time, or more than 5 MB more memory. Needs 1.5 GB of temporary files.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _process import PPMEQ, Command, Cost, measure
from gnuradio.ppmeq.lab.impairments import ppm_chips

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from mode_s_signals import noise, random_frames, to_cu8, traffic

MOST_TIME_RATIO = 13
MOST_GROWTH = 5e6
TINY = 0.004  # of the smaller input
FRAME_SAMPLES = 13_500  # of a frame of 256 bytes
LOOP = 1 << 17  # samples


def write_loop(path: Path, loop: bytes, samples: float) -> None:
    with path.open("wb") as file:
        for _ in range(max(1, round(samples / LOOP))):
            file.write(loop)


def jobs(folder: Path, samples: float) -> Iterator[tuple[str, Command, Path | None]]:
    """The name, arguments and piped input of each command. Each is run before the next is made."""
    rng = np.random.default_rng(0)
    data, air, out = folder / "data", folder / "air.cu8", folder / "out"
    frames = max(1, round(samples / FRAME_SAMPLES))
    data.write_bytes(rng.bytes(256 * frames))
    yield "tx, pipe", ["tx", "-", "-o", "-", "--format", "cu8"], data
    yield "tx", ["tx", data, "-o", air], None
    yield "rx", ["rx", air, "-o", out], None
    yield "rx, pipe", ["rx", "-", "--format", "cu8", "-o", "-"], air
    yield "linktest send", ["linktest", "send", "--frames", str(frames), "-o", air], None
    yield "linktest check", ["linktest", "check", air], None

    symbols = rng.integers(0, 4, LOOP // 4, np.uint8)
    chips = ppm_chips(symbols, 4)
    received = 0.5 * chips + 0.2j * np.roll(chips, 1) + 0.1 * np.roll(chips, 2)
    write_loop(air, to_cu8(received + noise(rng, LOOP, 0.02)), samples)
    data.write_bytes(symbols[:2000].tobytes())
    equalize: Command = ["equalize", air, "--order", "4", "-o", out]
    yield "equalize --training", [*equalize, "--training", data], None
    yield "equalize --blind", [*equalize, "--blind"], None

    squitters = traffic(rng, random_frames(rng, 16), 2e6, 25, gap=LOOP // 16 - 240)
    write_loop(air, to_cu8(0.5 * squitters), samples)
    yield "adsb", ["adsb", air, "--rate", "2M"], None


def costs(samples: float, runs: int) -> dict[str, Cost]:
    """The least of several runs, since other work on the machine only ever adds time."""
    result = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments, piped in jobs(Path(folder), samples):
            each = [measure([*PPMEQ, *arguments], piped=piped) for _ in range(runs)]
            result[name] = Cost(min(c.seconds for c in each), max(c.peak_bytes for c in each))
    return result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=6e7, help="of the smaller input")
    parser.add_argument("--runs", type=int, default=2, help="of each; the fastest counts")
    args = parser.parse_args()

    tiny, small, large = (costs(args.samples * scale, args.runs) for scale in (TINY, 1, 10))
    print(f"{'command':20} start-up       1x      10x  ratio  MB at 1x  at 10x")
    passed = True
    for name, start in tiny.items():
        once, tenfold = (cost[name].seconds - start.seconds for cost in (small, large))
        before, after = small[name].peak_bytes, large[name].peak_bytes
        good = tenfold <= MOST_TIME_RATIO * once and after - before <= MOST_GROWTH
        passed &= good
        print(
            f"{name:20} {start.seconds:6.2f} s {once:6.2f} s {tenfold:6.2f} s",
            f"{tenfold / once:6.1f} {before / 1e6:9.1f} {after / 1e6:7.1f}",
            "" if good else "FAILED",
        )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
