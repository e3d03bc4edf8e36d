"""Measure our blocks beside GNU Radio's own, and beside the processor's peak, in one run."""

from __future__ import annotations

import argparse
import fnmatch
import os
import platform
import re
import resource
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .. import __version__, instruction_set, instruction_sets, set_instruction_set
from .._core.checks import Array
from ..lab.speed import Case, Loop, cases, multiply_adds_per_second, samples_per_second
from ._console import print_json, progress
from ._options import add_seed_argument, integer, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq bench`."""
    parser.add_argument(
        "--seconds",
        type=number(0.01, 600),
        default=1.5,
        metavar="S",
        help="about how long to time each case (default: %(default)s)",
    )
    parser.add_argument(
        "--rounds",
        type=integer(1, 100),
        default=3,
        metavar="N",
        help="split that time into N rounds of all cases, and give medians (default: %(default)s)",
    )
    parser.add_argument(
        "--only",
        default="*",
        metavar="NAMES",
        help="run these cases and their peers, such as 'block_dfe*,ppm_receiver' (default: all)",
    )
    parser.add_argument(
        "--instruction-set",
        choices=instruction_sets(),
        default=instruction_set(),
        help="which SIMD kernels to use (default: %(default)s)",
    )
    add_seed_argument(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq bench`."""
    set_instruction_set(args.instruction_set)
    chosen = _choose(list(cases(np.random.default_rng(args.seed))), args.only)
    seconds = args.seconds / args.rounds
    # The peak is taken again beside each case that is held against it, since clocks drift.
    peaks = {case.name: np.zeros(args.rounds) for case in chosen if _work(case)}
    overall = []
    rates = {case.name: np.zeros(args.rounds) for case in chosen}
    with progress(args.rounds * len(chosen), "case") as advance:
        for turn in range(args.rounds):
            overall.append(multiply_adds_per_second(seconds))
            for case in chosen:
                rates[case.name][turn] = samples_per_second(case, seconds)
                if case.name in peaks:
                    peaks[case.name][turn] = multiply_adds_per_second(seconds / 4)
                advance(1)

    report = {
        "processor": _processor(),
        "cores": len(os.sched_getaffinity(0)),
        "instruction_set": instruction_set(),
        "fma_peak_per_second": float(np.median(overall)),
        "gnuradio": gr.version(),
        "ppmeq": __version__,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        "results": [_result(case, rates, peaks) for case in chosen],
    }
    (print_json if args.json else _print_table)(report)
    return 0


def _choose(every: list[Case | Loop], patterns: str) -> list[Case | Loop]:
    """The cases that match, and the peers that they are compared with."""
    peers = {case.name: case.peer for case in every}
    names = set()
    for pattern in patterns.split(","):
        found = fnmatch.filter(peers, pattern)
        if not found:
            raise ValueError(f"no case matches --only {pattern!r}; there are {', '.join(peers)}")
        names.update(found)
    while missing := {peers[name] for name in names} - names:
        names |= missing
    return [case for case in every if case.name in names]


def _work(case: Case | Loop) -> int:
    """Multiply-adds a sample, or 0 if they are not counted."""
    return (case.multiply_adds or 0) if isinstance(case, Loop) else 0


def _result(case: Case | Loop, rates: dict[str, Array], peaks: dict[str, Array]) -> dict[str, Any]:
    own = rates[case.name]
    ratios = own / rates[case.peer]
    peak = peaks.get(case.name)
    return {
        "name": case.name,
        "description": case.description,
        "samples_per_second": float(np.median(own)),
        "peer": case.peer,
        "ratio": float(np.median(ratios)),
        "ratio_range": [float(ratios.min()), float(ratios.max())],
        "fma_peak_per_second": None if peak is None else float(np.median(peak)),
        "share_of_fma_peak": None if peak is None else float(np.median(own * _work(case) / peak)),
    }


def _print_table(report: dict[str, Any]) -> None:
    print("{processor}, {cores} cores, {instruction_set}; GNU Radio {gnuradio}".format(**report))
    print(f"FMA peak of one core: {report['fma_peak_per_second'] / 1e9:.1f} G multiply-adds/s")
    width = max(len(row["description"]) for row in report["results"])
    print(f"{'':{width}}  {'MS/s':>8}  {'x peer':>7}  of peak")
    for row in report["results"]:
        share = row["share_of_fma_peak"]
        print(
            f"{row['description']:{width}}  {row['samples_per_second'] / 1e6:8.1f}"
            f"  {row['ratio']:7.1f}{f'{share:9.0%}' if share else ''}"
        )
    print(f"Peak memory: {report['peak_memory_mb']} MB")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    match = re.search(r"^model name\s*: (.*)", info.read_text() if info.exists() else "", re.M)
    return match[1] if match else platform.machine()
