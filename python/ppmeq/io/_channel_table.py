"""A channel as a table with named columns: a time or a delay, gains in dB, a phase, notes."""

import re
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from . import _csv_header, _text_rows, _text_vector, _time_axis
from ._channel_taps import from_paths, from_pulse
from ._csv_header import Table
from ._stored_array import listed
from ._time_axis import Interval, Times, names_time, rounding_of, unit_of, words_of

_IS_VALUE = re.compile(r"\(?[-+]?\.?\d[-+\d.eij]*\)?|[-+]?(?:inf|nan)", re.IGNORECASE)
_LEVEL = "gain|power|pwr|mag|magnitude|amp|amplitude|level|loss|attenuation|tap|value|abs|h|pdp"
_DB = r"(?:d ?b[mvcr]?|decibels?)"
# "Gain (dB)" is a unit; "measured at 20 dB", "SNR in dB" and "loss in dB: 60" are titles.
_DECIBELS = re.compile(
    rf"(?<![a-z])(?:{_LEVEL})s?\d*[\W_]{{0,4}}(?:in )?{_DB}(?![a-z]|\W{{0,2}}[:=] ?\S{{1,20}} *$)"
    rf"|^\W{{0,4}}{_DB}[\W_]{{0,4}}(?:(?:{_LEVEL})s?)?$",
    re.MULTILINE,
)
_NOTE_NAMES = {"note", "notes", "comment", "comments", "remark", "remarks", "label", "description"}
_INDEX_NAMES = {*_csv_header.INDEX_NAMES, "path"} - {"delay"}
_PHASE_NAMES = {"phase", "angle", "arg", "phi"}
_DELAY_NAMES = {"delay", "delays", "tau"}


class Rates(NamedTuple):
    """The rate of the taps that are wanted, if known, and the samples per chip."""

    sample_rate: float | None
    sps: int


def read(text: str, column: str | None, rates: Rates) -> tuple[Array, bool]:
    """The taps, and whether they were resampled from a time axis."""
    try:
        table = _csv_header.table_of(text.split("\n"), _IS_VALUE)
    except ValueError:
        return _plain(text, column), False
    roles = {c: _role(label) for c, label in table.labels.items()}
    if not (_needs_conversion(table, roles) or (column and any(table.labels.values()))):
        try:
            return _plain(text, column), False
        except ValueError:
            if not _has_extras(table, roles):
                raise
    return _from_table(table, roles, column, rates)


def _needs_conversion(table: Table, roles: dict[int, str]) -> bool:
    """Whether the labels say that the values are not plain taps. A title's words are no labels."""
    found = set(roles.values())
    if len(roles) == 1:
        (label,) = table.labels.values()
        is_axis = re.fullmatch(r"(time|delay)\W*_?[munp]?s\W*", label.lower())
        return found == {"db"} or bool(is_axis)
    if sum(any(cells) for cells in table.cells[table.first :]) == 1:
        named = (roles[c] != "value" or re.match(_LEVEL, table.labels[c].lower()) for c in roles)
        if not all(named) or [*roles.values()].count("value") + [*roles.values()].count("db") > 1:
            return False
    return bool(found & {"time", "delay", "db", "phase", "frequency"})


def _plain(text: str, column: str | None) -> Array:
    if column is not None:
        raise ValueError("only MATLAB's and Octave's files have variables to choose from")
    taps = _text_vector.read(text)
    if _DECIBELS.search(text.lower()):
        header, rows, _ = _text_rows.read_rows(text)
        if (taps.real <= 0).all() or _DECIBELS.search(f"{' '.join(header)}\n{rows[0].content}"):
            raise ValueError(
                "its gains are in dB; put one on each line, under the header 'gain_dB'"
            )
    return taps


def _role(label: str) -> str:
    words = words_of(label)
    if _DECIBELS.search(label.lower()) or (
        words[-1:] == ["db"] and not re.search(r"\d|snr", label.lower())
    ):
        return "db"
    if {"freq", "frequency", "hz", "khz", "mhz", "ghz"} & set(words):
        return "frequency"
    if _DELAY_NAMES & set(words):
        return "delay" if unit_of(label) else "index"
    if names_time(label):
        return "time"
    if _PHASE_NAMES & set(words) and "in" not in words[:1]:
        return "phase"
    if _NOTE_NAMES & set(words):
        return "note"
    is_index = words and _INDEX_NAMES.issuperset(set(words) - {"x", "number"}) and words != ["x"]
    return "index" if is_index else "value"


def _has_extras(table: Table, roles: dict[int, str]) -> bool:
    """Whether a table has what a plain list of taps cannot: notes, units or a scope's settings."""
    above = [cells for cells in table.cells[: table.first] if any(cells)]
    names = {word for cells in above[-2:] for cell in cells for word in words_of(cell)}
    has_notes = bool(above) and len([cell for cell in above[-1] if cell]) > len(roles)
    if min(roles) == _csv_header.SIDEBAR:
        return True
    return all(table.labels.values()) and bool(
        (has_notes and (_NOTE_NAMES & names or _has_words(table)))
        or "note" in roles.values()
        or "index" in [*roles.values()][1:]
        or table.has_units
        or _csv_header.stated_interval(table)
    )


def _has_words(table: Table) -> bool:
    rows = table.cells[table.first :]
    return any(re.search("[A-Za-z]{3}", cell) for cells in rows for cell in cells)


def _columns(table: Table, wanted: list[int]) -> tuple[dict[int, Array], dict[int, list[str]]]:
    """The values of these columns, and their cells as they were written."""
    width = max(len(cells) for cells in table.cells[max(table.first - 2, 0) : table.first] or [[]])
    notes_last = any(_NOTE_NAMES & set(words_of(row[-1])) for row in table.cells[: table.first])
    cells: dict[int, list[str]] = {c: [] for c in wanted}
    values: dict[int, list[complex]] = {c: [] for c in wanted}
    for line, row in enumerate(table.cells[table.first :], table.first + 1):
        if not any(row) or re.match("#(?![A-Z/0]+[!?]|N/A)|%|//", row[0]):
            continue
        if not notes_last and any(
            _IS_VALUE.fullmatch(cell) for cell in row[max(width, wanted[-1] + 1) :]
        ):
            raise ValueError(f"line {line} has more values than the header has names")
        for c in wanted:
            cell = row[c].lower().partition(" #")[0].strip() if c < len(row) else ""
            cell = re.sub(r"^\((.*[ij])\)$", r"\1", cell)
            if not cell:
                raise ValueError(f"line {line}: the value of {table.labels[c]!r:.40} is missing")
            cells[c].append(cell)
            values[c].append(_text_rows.value_of(cell, line))
    arrays = {c: np.array(column) for c, column in values.items()}
    return {c: a if a.imag.any() else a.real for c, a in arrays.items()}, cells


def _from_table(
    table: Table, roles: dict[int, str], column: str | None, rates: Rates
) -> tuple[Array, bool]:
    if "frequency" in roles.values():
        raise ValueError("it is a frequency response; give the impulse response")
    labels = table.labels
    values, cells = _columns(table, [c for c in roles if roles[c] != "note"] or list(roles))
    for c in values:
        if roles[c] in ("time", "delay", "phase", "db") and np.iscomplexobj(values[c]):
            raise ValueError(f"its column {labels[c]!r:.40} must be real")
        unnamed = len(values) > 1 and c == min(values) and labels[c].lower() in ("", "x")
        unitless = unnamed or (roles[c] == "time" and not unit_of(labels[c]))
        if unitless and _text_rows.counts_up(values[c]):
            roles[c] = "index"
        elif unnamed or c == min(values) == _csv_header.SIDEBAR:
            roles[c] = "time"
    axis = next((c for c in values if roles[c] in ("time", "delay")), None)
    gains = _gains(values, roles, labels, column)
    stated = _csv_header.stated_interval(table)
    if axis is None:
        for c in values:
            if roles[c] == "index" and not _counts(values[c], stated):
                raise ValueError(
                    f"its column {labels[c]!r:.40} does not count up in ones from 0 or 1; if it "
                    "is a delay, give its unit, as in 'delay_ns'"
                )
        if stated is None or "db" in roles.values():
            return gains, False
    if rates.sample_rate is None:
        raise ValueError(
            "it has a time axis, so its taps depend on the sample rate; give --chip-rate "
            "(in Python, sample_rate)"
        )
    if not np.isfinite(gains).all() or np.abs(gains).max() > 1e100:
        raise ValueError("one of its values is NaN or infinite")
    if axis is None:
        assert stated
        return from_pulse(gains, stated.value * rates.sample_rate), True
    unit = unit_of(labels[axis]) or 1.0
    if not (np.abs(values[axis]) < 1e30).all():
        raise ValueError("one of its times is not a finite number")
    if roles[axis] == "delay" or "db" in roles.values():
        return from_paths(values[axis] * unit * rates.sample_rate, gains, rates.sps), True
    interval = _interval(values[axis], cells[axis], unit, stated)
    return from_pulse(gains, interval * rates.sample_rate), True


def _interval(times: Array, cells: list[str], unit: float, stated: Interval | None) -> float:
    errors = np.array([rounding_of(cell) if cell[-1].isdigit() else 0.0 for cell in cells])
    if len(times) < 50 and np.diff(times).all():  # "0, 1, 3" must not pass for rounded times
        errors = np.minimum(errors, np.ptp(times) / len(times) / 20)
    column = Times(np.arange(len(times)), times * unit, errors * unit)
    try:
        found = _time_axis.fit(column, stated, jitter=0.1)
    except ValueError as error:
        raise ValueError(f"{error}; if the rows are paths, name the column 'delay_ns'") from None
    if found is None:
        raise ValueError("its times do not increase")
    return found.value


def _counts(index: Array, stated: Interval | None) -> bool:
    return _text_rows.counts_up(index - index[0] if stated and np.isfinite(index[0]) else index)


def _gains(
    values: dict[int, Array], roles: dict[int, str], labels: dict[int, str], column: str | None
) -> Array:
    levels = [c for c in values if roles[c] in ("value", "db")]
    phases = [c for c in values if roles[c] == "phase"]
    names = listed([labels[c] for c in levels])
    if column is not None:
        levels = [
            c for c in levels if re.sub(r"\W", "", labels[c].lower()).startswith(column.lower())
        ]
        if not levels:
            raise ValueError(f"it has no column {column!r}, only {names}")
    parts = _text_rows.complex_columns([labels[c].lower() for c in levels])
    if parts and len(levels) == 2 and not phases:
        with np.errstate(all="ignore"):
            return np.asarray(values[levels[parts[0]]] + 1j * values[levels[parts[1]]])
    if not levels:
        raise ValueError("it has no column of gains")
    if len(levels) > 1 or len(phases) > 1:
        raise ValueError(f"it has several columns of values ({names}); choose one as FILE:COLUMN")
    gains, words = values[levels[0]], set(words_of(labels[levels[0]]))
    with np.errstate(all="ignore"):
        if roles[levels[0]] == "db":
            is_loss = bool({"loss", "attenuation"} & words)
            if is_loss and (gains < 0).any():
                raise ValueError("its losses are negative; if they are gains, name them 'gain_dB'")
            gains = 10 ** ((-gains if is_loss else gains) / 20)
        elif "power" in words and ("delay" in roles.values() or phases):
            raise ValueError(
                "its powers could be those of light or of radio waves; name the column 'gain' if "
                "they are the taps, or give 'power_dB'"
            )
        elif "mv" in words:
            gains = gains / 1000
        return (
            gains * np.exp(1j * _radians(values[phases[0]], labels[phases[0]])) if phases else gains
        )


def _radians(phases: Array, label: str) -> Array:
    degrees = bool(re.search("deg|°", label.lower()))
    if not degrees and "rad" not in label.lower():
        degrees = np.abs(phases).max() > 6.3
        if not degrees and phases.any() and (phases == np.round(phases)).all():
            raise ValueError(
                "its phases could be degrees or radians; name the column 'phase_deg' or 'phase_rad'"
            )
    return np.radians(phases) if degrees else phases
