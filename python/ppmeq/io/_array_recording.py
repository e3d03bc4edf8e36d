"""A recording that was saved as an array: a vector, or a matrix with a time or several channels."""

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from .._core.checks import Array
from . import _mat_stream, _npy, _octave, _time_axis
from ._layout import Layout, Request, Warn, choose_columns
from ._stored_array import LongArray, NotNumbersError, in_step, listed, values_at
from ._time_axis import Interval, Times
from .matrix_file import _MAX_TEXT_SIZE, _text

_MAX_CHANNELS = 256
_RATE_NAMES = {"fs", "samplerate", "samprate", "samplingrate", "samplingfrequency", "rate", "sr"}
_INTERVAL_NAMES = {"dt", "ts", "tinterval", "sampleinterval", "xinc", "xincrement"}
_TIME_NAMES = {"t", "time", "times"}
_LONGEST_SETTING = 16  # values; a longer variable may be the recording


def npy_layout(stream: BinaryIO, size: int, request: Request) -> Layout:
    stream.seek(0)
    shape, by_column, dtype, start = _npy.read_header(stream.read(_npy.MAX_HEADER_SIZE))
    if math.prod(shape) * dtype.itemsize > size - start:
        raise ValueError(f"it is cut short: its header gives {math.prod(shape)} values")

    def values(first: int, count: int) -> Iterator[Array]:
        return values_at(stream, start + first * dtype.itemsize, dtype, count)

    return _layout(LongArray("", shape, by_column, dtype.kind != "c", values), None, None, request)


def mat_layout(stream: BinaryIO, size: int, request: Request) -> Layout:
    return variables_layout(_mat_stream.arrays(stream, size), request)


def octave_layout(stream: BinaryIO, size: int, request: Request) -> Layout:
    """Octave's default text, which is read whole."""

    def values(flat: Array, first: int, count: int) -> Iterator[Array]:
        yield flat[first : first + count]

    if size > _MAX_TEXT_SIZE:
        raise ValueError(f"Octave's text is at most {_MAX_TEXT_SIZE >> 20} MiB; save it with -v7")
    stream.seek(0)
    variables = []
    for name, load in _octave.variables(_text(stream.read(size))):
        with contextlib.suppress(NotNumbersError):
            array = load()
            read = functools.partial(values, array.ravel())
            variables.append(LongArray(name, array.shape, False, np.isrealobj(array), read))
    return variables_layout(variables, request)


def variables_layout(variables: Sequence[LongArray], request: Request) -> Layout:
    """The variable that is named, or the only long one. Others may give its times or its rate."""
    long = [v for v in variables if math.prod(v.shape) > _LONGEST_SETTING]
    found = [v for v in long if _key(v) not in _TIME_NAMES] or [
        v for v in variables if math.prod(v.shape) != 1 and _key(v) not in _TIME_NAMES
    ]
    if request.variable is not None:
        found = [v for v in variables if v.name == request.variable] or [
            v for v in found if request.variable in v.name.split(".")
        ]
        if not found:
            names = listed([v.name for v in variables])
            raise ValueError(f"it has no variable {request.variable!r}, only {names}")
    if not found:
        names = listed([v.name for v in variables]) or "nothing"
        raise ValueError(f"it has no array of samples, only {names}; save one by itself")
    if len(found) > 1:
        names = listed([v.name for v in found])
        raise ValueError(f"it holds {len(found)} arrays ({names}); choose one as FILE:VARIABLE")
    samples, times, interval = found[0], None, None
    for variable in variables:
        key, count = _key(variable), math.prod(variable.shape)
        if variable is samples or not variable.real:
            continue
        if key in _TIME_NAMES and count == max(variable.shape) == max(samples.shape):
            times = variable
        elif count == 1 and key in _RATE_NAMES | _INTERVAL_NAMES:
            value = float(next(variable.values(0, 1))[0])
            # A "rate" of 1/2 is a code's, and "Ts" may be a symbol's; a sure name comes first.
            if 1e-30 < value < 1e30 and (interval is None or key not in ("rate", "ts")):
                value = 1 / value if key in _RATE_NAMES else value
                interval = Interval(value, 1e-7 * value)
    return _layout(samples, times, interval, request)


def _key(variable: LongArray) -> str:
    return variable.name.rpartition(".")[2].lower().replace("_", "")


def _layout(
    array: LongArray, clock: LongArray | None, interval: Interval | None, request: Request
) -> Layout:
    if 0 in array.shape:
        raise ValueError("it holds no samples")
    shape = [n for n in array.shape if n != 1] or [1]
    length = max(shape)
    width = math.prod(shape) // length
    if len(shape) > 2 or width > _MAX_CHANNELS:
        raise ValueError(
            f"it holds an array of shape {array.shape}; save a vector, or up to {_MAX_CHANNELS} "
            "channels side by side"
        )
    interleaved = width > 1 and (shape[0] == length) != array.by_column

    def column(index: int) -> Iterator[Array]:
        if not interleaved:
            yield from array.values(index * length, length)
            return
        seen = 0
        for piece in array.values(0, length * width):
            yield piece[(index - seen) % width :: width]
            seen += len(piece)

    times, first = None, 0
    if clock is not None:
        times = _some_times(clock.values(0, length), length)
    elif width > 1:
        times = _some_times(column(0), length)
        times, first = (times, 1) if _time_axis.rises(times.values) else (None, 0)
    if times is not None and (np.diff(times.values) == np.diff(times.rows)).all():
        times = None  # an index
    rate, warnings = _time_axis.sample_rate(times, interval, request.rate_given)
    chosen, more = choose_columns([""] * (width - first), request, array.real)

    def samples(_: Warn) -> Iterator[Array]:
        if len(chosen) == 1:
            yield from column(first + chosen[0])
        else:
            yield from in_step(column(first + chosen[0]), column(first + chosen[1]))

    real = array.real and len(chosen) == 1
    return Layout.decoded(samples, length, real, width - first, rate, warnings + more)


def _some_times(pieces: Iterator[Array], length: int) -> Times:
    rows = np.append(np.arange(0, length - 1, _time_axis.stride_for(length)), length - 1)
    picked, seen = [], 0
    for piece in pieces:
        start, stop = np.searchsorted(rows, (seen, seen + len(piece)))
        picked.append(piece.real[rows[start:stop] - seen])
        seen += len(piece)
    values = np.concatenate(picked)
    with np.errstate(all="ignore"):
        errors = np.spacing(np.abs(values)) if values.dtype.kind == "f" else np.zeros(len(values))
        return Times(rows, values.astype(float), errors.astype(float))
