"""Compute published results again, and show each printed value beside ours with a verdict."""

from __future__ import annotations

import argparse
import itertools
import sys
import textwrap
from collections import Counter
from dataclasses import asdict

from ..lab.reproduce import Experiment, Row, experiments, run_experiment
from ..lab.runner.saved_run import SavedRun
from ._console import INTERRUPTED, print_json, say
from ._long_run import add_long_run_arguments, open_run
from ._options import add_seed_argument

_FORMAT_VERSION = 1
_WIDTHS = (42, 20, 22, 10)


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
        "--quick", action="store_true", help="use fewer trials, so that a verdict can be chance"
    )
    add_seed_argument(parser)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    add_long_run_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Run `ppmeq reproduce`."""
    chosen = _choose(args.names)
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
            rows = _rows(args, experiment, saved)
            done.append((experiment, rows))
            if args.json:
                say(f"{experiment.name}: done ({len(done)} of {len(chosen)})")
            else:
                print(_table(experiment, rows), flush=True)
    except KeyboardInterrupt:
        say("ppmeq: interrupted")
    interrupted = len(done) < len(chosen)

    if args.json:
        print_json(
            {
                "version": _FORMAT_VERSION,
                "seed": args.seed,
                "quick": args.quick,
                "interrupted": interrupted,
                "experiments": [
                    {"name": each.name, "source": each.source, "rows": list(map(asdict, rows))}
                    for each, rows in done
                ],
            }
        )
    elif done:
        verdicts = Counter(row.verdict for _, rows in done for row in rows)
        print(", ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common()))
    sys.stdout.flush()
    return not interrupted


def _rows(args: argparse.Namespace, experiment: Experiment, saved: SavedRun | None) -> list[Row]:
    if saved and (found := saved.get(experiment.name)):
        return [Row(**row) for row in found["rows"]]
    rows = run_experiment(experiment, args.seed, args.quick)
    if saved:
        saved.add(experiment.name, {"rows": list(map(asdict, rows))})
    return rows


def _choose(names: list[str]) -> list[Experiment]:
    known = experiments()
    chosen = {}
    for name in names:
        found = {key: each for key, each in known.items() if f"{key}-".startswith(f"{name}-")}
        if not found:
            raise ValueError(f"no experiment is named {name!r}; see 'ppmeq reproduce --list'")
        chosen.update(found)
    return list((chosen or known).values())


def _table(experiment: Experiment, rows: list[Row]) -> str:
    lines = textwrap.wrap(f"{experiment.name}: {experiment.source}", 100)
    lines += _columns("", "printed", "ours", "verdict")
    for row in rows:
        lines += _columns(row.quantity, row.printed, row.ours, row.verdict)
        lines += textwrap.wrap(row.reason, 100, initial_indent="    > ", subsequent_indent="    > ")
    return "\n".join([*lines, ""])


def _columns(*cells: str) -> list[str]:
    wrapped = [textwrap.wrap(cell, width) for cell, width in zip(cells, _WIDTHS, strict=True)]
    return [
        "".join(f"  {part:{width}}" for part, width in zip(parts, _WIDTHS, strict=True)).rstrip()
        for parts in itertools.zip_longest(*wrapped, fillvalue="")
    ]
