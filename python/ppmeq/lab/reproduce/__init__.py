"""Published results, computed again.

Each module of this package that has a list `EXPERIMENTS` adds them to `ppmeq reproduce`.
"""

import importlib
import pkgutil
import zlib

import numpy as np

from .model import Experiment, Row, Verdict, holds, judge

__all__ = ["Experiment", "Row", "Verdict", "experiments", "holds", "judge", "run_experiment"]


def experiments() -> dict[str, Experiment]:
    """Every experiment, by name."""
    found: dict[str, Experiment] = {}
    for module in sorted(info.name for info in pkgutil.iter_modules(__path__)):
        for experiment in getattr(
            importlib.import_module(f".{module}", __name__), "EXPERIMENTS", ()
        ):
            if found.setdefault(experiment.name, experiment) is not experiment:
                raise RuntimeError(f"two experiments are named {experiment.name}")
    return found


def run_experiment(experiment: Experiment, seed: int = 0, quick: bool = False) -> list[Row]:
    """Its rows, which depend on the seed and its name, and not on what else is run."""
    return experiment.run(
        np.random.default_rng([seed, zlib.crc32(experiment.name.encode())]), quick
    )
