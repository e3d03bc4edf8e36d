"""Compute published results again, and compare ours with them.

Each row is held against a value or claim that the source prints, against a closed form, or against
our own reference implementation. A line that starts with = gives the tolerance and its reason, and
one that starts with > a remark. Neither is repeated for the next row.
"""

from __future__ import annotations

import argparse
import itertools
import sys
import textwrap

from ..lab.reproduce import Experiment, Row, count_verdicts, experiments, run_experiment
from ..lab.runner.saved_run import SavedRun
from ._console import INTERRUPTED, print_json, say
from ._long_run import add_long_run_arguments, open_run
from ._options import add_seed_argument

_FORMAT_VERSION = 1
_WIDTHS = (34, 13, 17, 16, 10)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `ppmeq reproduce`."""
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="an experiment, or the first words of several, such as klein-duhamel (default: all)",
    )
    parser.add_argument("--list", action="store_true", help="name the experiments, and run none")
    parser.add_argument(
        "--quick", action="store_true", help="use fewer trials, and wider tolerances to match"
    )
    add_seed_argument(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    add_long_run_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq reproduce`."""
    chosen = list(experiments(args.names).values())
    if args.list:
        if args.json:
            listed = [{"name": each.name, "source": each.source} for each in chosen]
            print_json({"version": _FORMAT_VERSION, "experiments": listed})
        else:
            width = max(len(each.name) for each in chosen)
            print("\n".join(f"{each.name:{width}}  {each.source}" for each in chosen))
        return 0

    settings = {"command": "reproduce", "seed": args.seed, "quick": args.quick}
    with open_run(args, settings, [each.name for each in chosen]) as long_run:
        long_run.finished = _report(args, chosen, long_run.saved)
    return 0 if long_run.finished else INTERRUPTED


def _report(args: argparse.Namespace, chosen: list[Experiment], saved: SavedRun | None) -> bool:
    """Print the results, and say whether they are whole."""
    done: list[tuple[Experiment, list[Row]]] = []
    try:
        for experiment in chosen:
            rows = run_experiment(experiment, args.seed, args.quick, saved)
            done.append((experiment, rows))
            if args.json:
                say(f"{experiment.name}: done ({len(done)} of {len(chosen)})")
            else:
                print(_table(experiment, rows), flush=True)
    except KeyboardInterrupt:
        say("ppmeq: interrupted")
    interrupted = len(done) < len(chosen)
    summary = count_verdicts(row for _, rows in done for row in rows)

    if args.json:
        print_json(
            {
                "version": _FORMAT_VERSION,
                "seed": args.seed,
                "quick": args.quick,
                "interrupted": interrupted,
                "summary": summary,
                "experiments": [
                    {"name": each.name, "source": each.source, "rows": list(map(Row.to_json, rows))}
                    for each, rows in done
                ],
            }
        )
    elif done:
        for against, counts in summary.items():
            print(f"{against:14}", ", ".join(f"{verdict}: {n}" for verdict, n in counts.items()))
    sys.stdout.flush()
    return not interrupted


def _table(experiment: Experiment, rows: list[Row]) -> str:
    """A row's criterion and reason are left out where they repeat those of the row above."""
    lines = textwrap.wrap(f"{experiment.name}: {experiment.source}", 100)
    lines += _columns("", "against", "expected", "ours", "verdict")
    above: tuple[str, ...] = ()
    for row in rows:
        lines += _columns(row.quantity, row.against, row.printed, row.ours, row.verdict)
        for mark, note in (("    = ", row.criterion), ("    > ", row.reason)):
            if note not in above:
                lines += textwrap.wrap(note, 100, initial_indent=mark, subsequent_indent=mark)
        above = row.criterion, row.reason
    return "\n".join([*lines, ""])


def _columns(*cells: str) -> list[str]:
    wrapped = [textwrap.wrap(cell, width) for cell, width in zip(cells, _WIDTHS, strict=True)]
    return [
        "".join(f"  {part:{width}}" for part, width in zip(parts, _WIDTHS, strict=True)).rstrip()
        for parts in itertools.zip_longest(*wrapped, fillvalue="")
    ]
