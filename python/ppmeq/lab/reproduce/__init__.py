"""Published results, computed again.

Each module of this package that has a list `EXPERIMENTS` adds them to `ppmeq reproduce`.
"""

import importlib
import pkgutil
import zlib
from collections.abc import Iterable
from typing import get_args

import numpy as np

from ..runner.saved_run import SavedRun
from .model import Basis, Experiment, Row, Verdict, holds, judge

__all__ = [
    "Experiment",
    "Row",
    "Verdict",
    "count_verdicts",
    "experiments",
    "holds",
    "judge",
    "run_experiment",
]

# Raise this when an experiment or a tolerance changes, so that saved rows are computed again.
_ROWS_VERSION = 2


def experiments(names: Iterable[str] = ()) -> dict[str, Experiment]:
    """The experiments by name: all, or those whose names start with the words of one of `names`."""
    known: dict[str, Experiment] = {}
    for info in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f".{info.name}", __name__)
        for experiment in getattr(module, "EXPERIMENTS", ()):
            if known.setdefault(experiment.name, experiment) is not experiment:
                raise RuntimeError(f"two experiments are named {experiment.name}")
    chosen: dict[str, Experiment] = {}
    for name in [names] if isinstance(names, str) else names:
        found = {key: each for key, each in known.items() if f"{key}-".startswith(f"{name}-")}
        if not found:
            raise ValueError(f"no experiment is named {name!r}; see 'ppmeq reproduce --list'")
        chosen.update(found)
    return chosen or known


def run_experiment(
    experiment: Experiment, seed: int = 0, quick: bool = False, saved: SavedRun | None = None
) -> list[Row]:
    """Its rows, which depend on the seed and its name, and not on what else is run.

    They are read from `saved` if it has them, and are otherwise added to it.
    """
    key = f"{experiment.name}/rows-{_ROWS_VERSION}/{seed}/{'quick' if quick else 'full'}"
    if saved and (found := saved.get(key)):
        return [Row.from_json(row) for row in found["rows"]]
    rng = np.random.default_rng([seed, zlib.crc32(experiment.name.encode())])
    rows = experiment.run(rng, quick)
    if saved:
        saved.add(key, {"rows": [row.to_json() for row in rows]})
    return rows


def count_verdicts(rows: Iterable[Row]) -> dict[str, dict[str, int]]:
    """How many rows have each verdict, by what they are held against."""
    counts = {against: dict.fromkeys(get_args(Verdict), 0) for against in get_args(Basis)}
    for row in rows:
        counts[row.against][row.verdict] += 1
    return counts
