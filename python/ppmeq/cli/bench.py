"""Measure our blocks beside GNU Radio's own equalizer, in flowgraphs, in one run."""

from __future__ import annotations

import argparse
import os
import platform
import re
import resource
from pathlib import Path

import numpy as np
from gnuradio import gr

from .. import __version__, instruction_set, instruction_sets, set_instruction_set
from ..lab.speed import cases, samples_per_second
from ._console import print_json, progress
from ._options import add_seed_argument, number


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
    chosen = list(cases(np.random.default_rng(args.seed)))
    rates = {}
    with progress(len(chosen), "case") as advance:
        for case in chosen:
            rates[case.name] = samples_per_second(case, args.seconds)
            advance(1)

    machine = {
        "processor": _processor(),
        "cores": len(os.sched_getaffinity(0)),
        "instruction_set": instruction_set(),
        "gnuradio": gr.version(),
        "ppmeq": __version__,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    }
    results = [
        {
            "name": case.name,
            "description": case.description,
            "samples_per_second": rates[case.name],
            "peer": case.peer,
            "ratio": rates[case.name] / rates[case.peer],
        }
        for case in chosen
    ]
    if args.json:
        print_json(machine | {"results": results})
        return 0
    print("{processor}, {cores} cores, {instruction_set}; GNU Radio {gnuradio}".format(**machine))
    width = max(len(case.description) for case in chosen)
    print(f"{'':{width}}  {'MS/s':>8}  {'x peer':>7}")
    for case in chosen:
        rate = rates[case.name]
        print(f"{case.description:{width}}  {rate / 1e6:8.1f}  {rate / rates[case.peer]:7.1f}")
    print(f"Peak memory: {machine['peak_memory_mb']} MB")
    return 0


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    match = re.search(r"^model name\s*: (.*)", info.read_text() if info.exists() else "", re.M)
    return match[1] if match else platform.machine()
