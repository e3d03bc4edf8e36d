"""Soak a receiver in one long, faulty stream: ./run python bench/soak.py [RECEIVER] [SAMPLES]

Exits 1 if a frame that no fault overlapped is lost or misplaced, if a frame is repeated or false,
or if memory grows.
"""

import argparse
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from soak_cases import CASES
from soak_run import ERRORS, MEMORY_READINGS, Outcome, soak
from soak_stream import AIR_FAULTS, FAULTS


def errors(outcome: Outcome) -> str:
    return ", ".join(f"{outcome.counts[kind]} {kind}" for kind in ERRORS)


def show_progress(outcome: Outcome) -> None:
    if len(outcome.memory) % (MEMORY_READINGS // 10) == 0:
        memory = f"{outcome.memory[-1] / 1e6:.1f} MB"
        print(f"{outcome.samples:.3g} samples, {memory}; {errors(outcome)}", file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("receiver", nargs="?", choices=CASES, default="ppm")
    parser.add_argument("samples", nargs="?", type=float, default=1e10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--fault-rate", type=float, default=0.1, help="faults per frame; 0 for none"
    )
    parser.add_argument("--faults", nargs="+", choices=FAULTS + AIR_FAULTS)
    args = parser.parse_args()

    started = time.process_time()
    outcome = soak(
        args.receiver,
        args.samples,
        seed=args.seed,
        fault_rate=args.fault_rate,
        faults=args.faults,
        progress=show_progress,
    )
    counts = outcome.counts
    print(f"{outcome.samples} samples in {time.process_time() - started:.0f} s of CPU time")
    print(f"{outcome.faults.total()} faults:", dict(outcome.faults))
    print(f"{counts['touched']} frames touched, {counts['touched but decoded']} of them decoded")
    print(f"{counts['untouched']} frames untouched; {errors(outcome)}")
    if counts["lost"]:
        print(f"each lost frame lay within {outcome.farthest} samples of a fault")
    print(f"memory: peak {max(outcome.memory) / 1e6:.1f} MB, growth {outcome.growth / 1e6:.1f} MB")
    print(*outcome.errors, "passed" if outcome.passed else "FAILED", sep="\n")
    return 0 if outcome.passed else 1


if __name__ == "__main__":
    sys.exit(main())
