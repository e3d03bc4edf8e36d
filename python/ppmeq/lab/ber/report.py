"""The results of an error-rate run as records, with confidence limits and theory beside them."""

import csv
import functools
import io
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ...design import minimum_distance
from ..channels import noise_variance
from .coded_error_rates import CodedStudy
from .coded_receivers import CODED_RECEIVERS
from .error_rates import BaseStudy, Counts, Point, Study
from .receivers import RECEIVERS, Informed
from .theory import antipodal_error_rate, awgn_error_rates

FORMAT_VERSION = 1
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Record:
    """One receiver at one Eb/N0; docs/lab.md explains the fields."""

    receiver: str
    true_channel: bool
    ebn0_db: float
    ber: float
    ber_low: float
    ber_high: float
    bit_errors: int
    bits: int
    ser: float
    ser_low: float
    ser_high: float
    symbol_errors: int
    symbols: int
    batches: int
    complete: bool
    awgn_ber: float
    mlse_bound_ser: float | None = None
    energy: str = "received"
    theory_ber: float | None = None
    lower_bound_ber: float | None = None
    union_bound_ber: float | None = None


def records(study: BaseStudy, counts: Mapping[Point, Counts]) -> list[Record]:
    """Receiver by receiver, in rising Eb/N0.

    A point with no errors is taken to cluster them as the point before it does.
    """
    result = []
    for name in study.receivers:
        clustering = [1.0, 1.0]
        for ebn0 in sorted(study.ebn0_db):
            symbols, bits = seen = counts[Point(name, ebn0)]
            if symbols.errors:
                clustering = [symbols.clustering, bits.clustering]
            result.append(
                Record(
                    name,
                    isinstance(study, CodedStudy) or isinstance(RECEIVERS[name], Informed),
                    ebn0,
                    bits.rate,
                    *bits.interval(CONFIDENCE, clustering[1]),
                    bits.errors,
                    bits.trials,
                    symbols.rate,
                    *symbols.interval(CONFIDENCE, clustering[0]),
                    symbols.errors,
                    symbols.trials,
                    symbols.batches,
                    study.progress(seen) == 1,
                    **_theory(study, Point(name, ebn0)),
                )
            )
    return result


def _theory(study: BaseStudy, point: Point) -> dict[str, Any]:
    """The fields of a record that are not counted."""
    if isinstance(study, CodedStudy):
        return {
            "awgn_ber": antipodal_error_rate(point.ebn0_db),
            "energy": study.settings.energy,
            **study.prediction(point)._asdict(),
        }
    assert isinstance(study, Study)
    distance = _least_distance(study)
    return {
        "awgn_ber": awgn_error_rates(study.settings.signal_set, point.ebn0_db)[1],
        "mlse_bound_ser": None if distance is None else _confusion(study, distance, point.ebn0_db),
    }


def theory_curves(study: BaseStudy) -> dict[str, Callable[[float], float]]:
    """The bit error rates that theory gives for the study, as functions of Eb/N0 in dB."""
    if not isinstance(study, Study):
        return {"theory: uncoded, with no multipath or fading": antipodal_error_rate}
    signals = study.settings.signal_set
    curves: dict[str, Callable[[float], float]] = {
        "theory: no multipath or fading": lambda ebn0: awgn_error_rates(signals, ebn0)[1]
    }
    if (distance := _least_distance(study)) is not None:
        wrong_bits = signals.order / (2 * (signals.order - 1))
        curves["theory: the MLSE bound, Q(d / 2 sigma), as bit errors"] = lambda ebn0: (
            wrong_bits * _confusion(study, distance, ebn0)
        )
    return curves


@functools.lru_cache(maxsize=1)
def _least_distance(study: Study) -> float | None:
    """If the study runs MLSE on one channel, and the search for it is not too large."""
    if "mlse" not in study.receivers or study.channels.count != 1:
        return None
    signals = study.settings.signal_set
    try:
        return minimum_distance(
            study.channel(0), signals.order, sps=study.settings.sps, signal_set=signals
        )
    except ValueError:
        return None


def _confusion(study: Study, distance: float, ebn0_db: float) -> float:
    """Q(d / 2 sigma)."""
    variance = noise_variance(study.settings.signal_set, ebn0_db, real=True)
    return math.erfc(distance / math.sqrt(8 * variance)) / 2


def label(receiver: str, study: BaseStudy | None = None) -> str:
    """A receiver's name, what it is, and what it was told. A coded one needs its `study`."""
    if isinstance(study, CodedStudy):
        return f"{receiver}: {CODED_RECEIVERS[receiver].description} (given the true channel)"
    found = RECEIVERS[receiver]
    told = "given the true channel" if isinstance(found, Informed) else "trained"
    return f"{receiver}: {found.description} ({told})"


def as_csv(rows: list[Record]) -> str:
    """A header, and a line for each record."""
    text = io.StringIO()
    table = [asdict(row) | {"version": FORMAT_VERSION} for row in rows]
    writer = csv.DictWriter(text, list(table[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(table)
    return text.getvalue()
