"""Receive synthetic busy air, or noise, in all formats: ./run python bench/adsb_air.py [SECONDS]

The air is that of tests/mode_s_air.py, rounded to 8 bits. dump1090-mutability gets the same bytes
through a pipe, with its bit repair on and no network, and every line that it prints counts for it.
Ctrl-C ends the run early.
"""

import argparse
import contextlib
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import ppmeq

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from mode_s_air import PIECE, RATE, Air, Noise, Tally
from mode_s_signals import from_cu8, to_cu8

PIECES_PER_MINUTE = 60 * RATE // PIECE


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, nargs="?", default=3600)
    parser.add_argument("--noise", action="store_true", help="noise alone, after 2 s of aircraft")
    parser.add_argument("--levels", type=float, nargs=2, default=(10, 35), help="of Es/N0, in dB")
    parser.add_argument("--no-repair", action="store_true")
    parser.add_argument("--alone", action="store_true", help="leave dump1090-mutability out")
    parser.add_argument("--seed", type=int, default=0)
    return parser.parse_args()


def receive(args: argparse.Namespace, peer: subprocess.Popen[bytes] | None) -> int:
    rng = np.random.default_rng(args.seed)
    air, noise, tally = Air(rng, levels=args.levels), Noise(rng), Tally()
    receiver = ppmeq.adsb_receiver(RATE, all_formats=True, repair=not args.no_repair)
    if args.noise:  # so that there are addresses for noise to match, for the first minute
        for _ in range(2 * RATE // PIECE):
            receiver.process(air.piece()[0])
        receiver.process(noise.piece())
    cpu, pieces, trials_before = 0.0, 0, receiver.crc_trials()

    def report() -> None:
        seconds, trials = pieces * PIECE / RATE, receiver.crc_trials() - trials_before
        print(
            f"{seconds:g} s: {tally.num_sent} sent, {tally.num_true} received, "
            f"{tally.num_repaired} repaired, {len(tally.false)} false; {trials} trials bound the "
            f"chance matches at {trials / 2**24:.3g}; {cpu / seconds:.1%} of a core, "
            f"{resident_megabytes():.1f} MB",
            flush=True,
        )

    with contextlib.suppress(KeyboardInterrupt):
        while pieces * PIECE < args.seconds * RATE:
            samples, sent = (noise.piece(), []) if args.noise else air.piece()
            data = to_cu8(samples)
            if peer and peer.stdin:
                peer.stdin.write(data)
            samples = from_cu8(data)
            started = time.thread_time()
            frames = receiver.process(samples)
            cpu += time.thread_time() - started
            tally.add(sent, frames)
            pieces += 1
            if pieces % PIECES_PER_MINUTE == 0:
                report()
    tally.add([], receiver.flush())
    report()
    for frame in tally.false[:50]:
        print(f"false: {frame.payload.hex()} at {frame.time_s:.6f} s, {frame.repaired_bits} flips")
    return int(tally.num_true)


def main() -> None:
    args = parse_arguments()
    program = None if args.alone or args.noise else shutil.which("dump1090-mutability")
    if not program:
        receive(args, None)
        return
    command = [program, "--ifile", "-", "--raw", "--fix"]
    with tempfile.TemporaryFile() as lines:
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=lines, start_new_session=True
        ) as peer:
            ours = receive(args, peer)
        lines.seek(0)
        theirs = sum(line.startswith(b"*") for line in lines)
    print(f"dump1090-mutability: {theirs}; ours are {ours / max(theirs, 1) - 1:.1%} more")


if __name__ == "__main__":
    main()
