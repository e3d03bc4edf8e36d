"""The results of an error-rate run as records, with confidence limits and theory beside them."""

import csv
import functools
import io
import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ...design import minimum_distance
from ..channels import noise_variance
from .coded_error_rates import CodedStudy
from .coded_receivers import _receivers_for
from .error_counts import ErrorCount
from .error_rates import BaseStudy, Counts, Point, Study, simulate
from .frame_error_rates import FramedStudy
from .receivers import RECEIVERS, GenieAided
from .theory import antipodal_error_rate, awgn_error_rates

FORMAT_VERSION = 1
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Record:
    """One receiver at one Eb/N0.

    Attributes:
        true_channel: whether the receiver was given the channel, so that its rate is a bound.
        ber, ser: the bit and symbol error rates. `_low` and `_high` are 95% confidence limits.
        complete: False if the run was interrupted before this point had stopped.
        awgn_ber: the best receiver's rate with no multipath, fading or code.
        mlse_bound_ser: Q(d / 2 sigma), where d is the least distance between received sequences.
        energy: whether Eb and Es are counted as "received" or as "transmitted".
        theory_ber, lower_bound_ber, union_bound_ber: as in `Prediction`.
    """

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
    esn0_db: float | None = None


@dataclass(frozen=True)
class FrameRecord:
    """The frame error rate `fer` at one Eb/N0, with 95% confidence limits; see `Record`."""

    ebn0_db: float
    esn0_db: float
    fer: float
    fer_low: float
    fer_high: float
    frame_errors: int
    frames: int
    batches: int
    complete: bool

    receiver = "rx"
    true_channel = False


def run_study(study: BaseStudy) -> list[Any]:
    """Simulate a study to its end, and give its `records`."""
    return records(study, deque(simulate(study), maxlen=1).pop())


def records(study: BaseStudy, counts: Mapping[Point, Counts]) -> list[Any]:
    """A `Record` per point, by receiver and in rising Eb/N0; for frames, a `FrameRecord`.

    A point with no errors is taken to cluster them as the point before it does.
    """
    result: list[Record | FrameRecord] = []
    for name in study.receivers:
        clustering = [1.0, 1.0]
        for ebn0 in sorted(study.ebn0_db):
            symbols, bits = seen = counts[Point(name, ebn0)]
            if symbols.errors:
                clustering = [symbols.clustering, bits.clustering]
            esn0 = round(ebn0 + study.esn0_over_ebn0_db, 9)
            rest = (*_rate(symbols, clustering[0]), symbols.batches, study.progress(seen) == 1)
            if isinstance(study, FramedStudy):
                result.append(FrameRecord(ebn0, esn0, *rest))
            else:
                told = isinstance(study, CodedStudy) or isinstance(RECEIVERS[name], GenieAided)
                counted = (*_rate(bits, clustering[1]), *rest)
                theory = _theory(study, Point(name, ebn0))
                result.append(Record(name, told, ebn0, *counted, **theory, esn0_db=esn0))
    return result


def _rate(count: ErrorCount, clustering: float) -> tuple[float, float, float, int, int]:
    return count.rate, *count.interval(CONFIDENCE, clustering), count.errors, count.trials


def _theory(study: BaseStudy, point: Point) -> dict[str, Any]:
    """The fields of a record that are not counted."""
    if isinstance(study, CodedStudy):
        return {
            "awgn_ber": antipodal_error_rate(point.ebn0_db),
            "energy": study.settings.energy,
            **study.prediction(point)._asdict(),
        }
    assert isinstance(study, Study)
    bound = _mlse_bound(study)
    return {
        "awgn_ber": awgn_error_rates(study.settings.signal_set, point.ebn0_db)[1],
        "mlse_bound_ser": bound(point.ebn0_db) if bound else None,
    }


def theory_curves(study: BaseStudy) -> dict[str, Callable[[float], float]]:
    """The bit error rates that theory gives for the study, as functions of Eb/N0 in dB."""
    if isinstance(study, FramedStudy):
        return {}
    if not isinstance(study, Study):
        return {"theory: uncoded, with no multipath or fading": antipodal_error_rate}
    signals = study.settings.signal_set
    curves: dict[str, Callable[[float], float]] = {
        "theory: no multipath or fading": lambda ebn0: awgn_error_rates(signals, ebn0)[1]
    }
    if bound := _mlse_bound(study):
        name = "theory: the MLSE bound, Q(d / 2 sigma), as bit errors"
        curves[name] = lambda ebn0: signals.order / (2 * (signals.order - 1)) * bound(ebn0)
    return curves


@functools.lru_cache(maxsize=1)
def _mlse_bound(study: Study) -> Callable[[float], float] | None:
    """Q(d / 2 sigma) as a function of Eb/N0 in dB, if the study runs MLSE on one channel."""
    if "mlse" not in study.receivers or study.channels.count != 1:
        return None
    signals, sps = study.settings.signal_set, study.settings.sps
    try:
        distance = minimum_distance(study.channel(0), signals.order, sps=sps, signal_set=signals)
    except ValueError:  # the search is too large
        return None
    variance = functools.partial(noise_variance, signals, real=True)
    return lambda ebn0: math.erfc(distance / math.sqrt(8 * variance(ebn0))) / 2


def label(receiver: str, study: BaseStudy | None = None) -> str:
    """A receiver's name, what it is, and what it was told. A coded one needs its `study`."""
    if isinstance(study, FramedStudy):
        return "the receiver of 'ppmeq rx' (told nothing of the channel or the timing)"
    if isinstance(study, CodedStudy):
        coded = _receivers_for(study.settings, study.channel(0))[receiver]
        return f"{receiver}: {coded.description} (given the true channel)"
    found = RECEIVERS[receiver]
    told = "given the true channel" if isinstance(found, GenieAided) else "trained"
    return f"{receiver}: {found.description} ({told})"


def as_csv(rows: Sequence[Record | FrameRecord]) -> str:
    """A header, and a line for each record."""
    text = io.StringIO()
    table = [asdict(row) | {"version": FORMAT_VERSION} for row in rows]
    columns = list(table[0])
    if isinstance(rows[0], Record):  # the columns of release 0.1 keep their places
        columns.sort(key="esn0_db".__eq__)
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(table)
    return text.getvalue()
