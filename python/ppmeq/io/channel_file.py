"""Read a channel's taps from a file, however it was saved."""

import math
import os

import numpy as np

from .._core.checks import MAX_SPS, Array, whole_number
from . import _channel_table
from ._channel_table import Rates
from ._channel_taps import MAX_TAPS
from ._input import named, read_whole, split_variable
from .matrix_file import _MAX_FILE_SIZE, _as_matrix, _parse_array, _read_array


def read_channel(
    path: str | os.PathLike[str], sample_rate: float | None = None, *, sps: int = 1
) -> Array:
    """Read a channel's impulse response, first tap first, from a file or "-" (standard input).

    Returns a one-dimensional array: float64, or complex128 if the file has imaginary parts.
    Raises `ValueError`, naming the cause, for a file that could be read in more than one way.

    Args:
        path: text, .npy or .mat. "FILE:NAME" chooses a variable of a MATLAB or Octave file, or a
            column of a table.
        sample_rate: taps per second. A table with a time or a delay needs it, and is resampled;
            any other file ignores it.
        sps: samples per chip. Each path in a table of delays brings a pulse of this length.
    """
    return np.asarray(_read(path, False, Rates(sample_rate, sps), False)[0])


def read_channels(
    path: str | os.PathLike[str], *, chip_rate: float | None = None, sps: int = 1
) -> Array:
    """As `read_channel`, but a .npy or .mat file may hold a channel in each row. Returns rows.

    A table with a time or a delay is resampled to `sps` taps per chip at `chip_rate`, which any
    other file refuses.
    """
    sample_rate = None if chip_rate is None else chip_rate * sps
    return _read(path, True, Rates(sample_rate, sps), chip_rate is not None)


def read_antenna_channel(path: str | os.PathLike[str]) -> Array:
    """Read a channel between several antennas, from any file that `read_matrix` takes.

    The file holds, and this returns, an array of shape (taps, receive antennas, transmit antennas),
    first tap first. One of fewer dimensions could be read in several ways, and is refused.
    """
    with named(path):
        taps = _read_array(path)
        if taps.ndim != 3:
            raise ValueError(
                f"it holds an array of shape {taps.shape}, not (taps, receive antennas, transmit "
                "antennas); as text, that is [[[1, 0], [0, 1]], ...]"
            )
        if not _as_matrix(taps).any():
            raise ValueError("every tap is zero")
    return taps


def _read(path: str | os.PathLike[str], several: bool, rates: Rates, needs_time: bool) -> Array:
    whole_number("sps", rates.sps, 1, MAX_SPS)
    if rates.sample_rate is not None and not 0 < rates.sample_rate < math.inf:
        raise ValueError(f"the rate must be positive, not {rates.sample_rate}")
    file, variable = split_variable(path)
    timed = False

    def from_text(text: str) -> Array:
        nonlocal timed
        taps, timed = _channel_table.read(text, variable, rates)
        return taps

    with named(path):
        data = read_whole(file, _MAX_FILE_SIZE, "a file of numbers")
        taps = _parse_array(data, variable, from_text, columns=True)
        if needs_time and not timed:
            raise ValueError(
                "it has no time axis, so it cannot be resampled; leave out --chip-rate"
            )
        channels = np.atleast_2d(taps.squeeze())
        if channels.ndim > 2 or (len(channels) > 1 and not several):
            advice = "one channel in each row" if several else "one channel, as a vector"
            if channels.ndim == 3:
                advice += ", or give it as --antenna-channel to a command that has that option"
            raise ValueError(f"it holds an array of shape {taps.shape}; save {advice}")
        if channels.shape[1] > MAX_TAPS:
            raise ValueError(f"it holds {channels.shape[1]} taps; a channel has 1 to {MAX_TAPS}")
        finite = np.isfinite(channels)
        if not (usable := finite.all(axis=1) & channels.any(axis=1)).all():
            row = np.argmin(usable)
            where = f" in row {row}" if len(channels) > 1 else ""
            if finite[row].all():
                raise ValueError(f"every tap{where} is zero")
            raise ValueError(f"tap {np.argmin(finite[row])} (from 0){where} is NaN or infinite")
    return channels
