"""The options that say where a simulation runs, and where it is saved."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..lab.runner.batches import long_run
from ..lab.runner.saved_run import RunInUseError, SavedRun, automatic_path
from ..lab.runner.workers import local_cores
from ._console import say, warn
from ._options import integer

_SUFFIX = ".jsonl"


@dataclass
class Run:
    """The command sets `finished` once it has delivered whole results."""

    saved: SavedRun | None
    finished: bool = False


def add_long_run_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --jobs, --scheduler, --save and --no-save."""
    parser.add_argument(
        "--jobs",
        type=integer(1, 256),
        metavar="N",
        help="cores to use; the counts do not depend on it (default: all)",
    )
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the workers of this Dask scheduler, such as tcp://HOST:8786",
    )
    saving = parser.add_mutually_exclusive_group()
    saving.add_argument(
        "--save",
        metavar="FILE",
        help=f"keep the run in this {_SUFFIX} file, to resume it or ask for more "
        "(default: a file in ~/.local/state/ppmeq, until the run ends)",
    )
    saving.add_argument("--no-save", action="store_true", help="neither save nor resume")


@contextlib.contextmanager
def open_run(
    args: argparse.Namespace, settings: Mapping[str, object], extent: object
) -> Iterator[Run]:
    """Run the simulations within as the options ask.

    Args:
        settings: what a saved run must share with this one.
        extent: how much is asked for, which it need not share.
    """
    if args.scheduler is None:
        place = local_cores(args.jobs, warn)
    else:
        from ..lab.runner.cluster import dask_cluster

        place = dask_cluster(args.scheduler, args.jobs, warn)
    with place as workers:
        run = Run(saved := _open_saved(args, settings, extent))
        try:
            if saved and saved.resumed:
                say(f"ppmeq: resuming from {saved.path}")
            with long_run(workers, saved):
                yield run
        finally:
            if saved:
                saved.close(remove=args.save is None and (run.finished or saved.empty))
                if not run.finished and not saved.empty:
                    say(f"ppmeq: the same command resumes this run, from {saved.path}")


def _open_saved(
    args: argparse.Namespace, settings: Mapping[str, object], extent: object
) -> SavedRun | None:
    if args.no_save:
        return None
    if args.save is not None:
        if not args.save.lower().endswith(_SUFFIX):
            raise ValueError(f"--save must end in {_SUFFIX}, unlike {args.save!r}")
        return SavedRun(args.save, settings)
    # Nobody asked for this file, so the run goes on if there can be none.
    try:
        path = automatic_path(str(settings["command"]), [settings, extent])
        return SavedRun(path, settings, _warn_unsaved)
    except (OSError, RuntimeError, RunInUseError) as error:
        _warn_unsaved(error)
        return None


def _warn_unsaved(error: Exception) -> None:
    cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) else error
    warn(f"this run is not being saved: {cause}")
