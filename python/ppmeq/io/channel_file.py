"""Read a channel's taps from a file, however it was saved."""

import os

import numpy as np

from .._core.checks import Array
from . import _text_vector
from ._input import named
from .matrix_file import _as_matrix, _read_array

_MAX_TAPS = 65536


def read_channel(path: str | os.PathLike[str]) -> Array:
    """Read a channel's impulse response, first tap first, from a file or "-" (standard input).

    The file is text, .npy or .mat; "FILE:NAME" chooses a variable of a MATLAB or Octave file.
    Returns a one-dimensional array: float64, or complex128 if the file has imaginary parts.
    Raises `ValueError`, naming the cause, for a file that could be read in more than one way.
    """
    return np.asarray(_read(path, several=False)[0])


def read_channels(path: str | os.PathLike[str]) -> Array:
    """As `read_channel`, but a .npy or .mat file may hold a channel in each row. Returns rows."""
    return _read(path, several=True)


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


def _read(path: str | os.PathLike[str], several: bool) -> Array:
    with named(path):
        taps = _read_array(path, _text_vector.read)
        channels = np.atleast_2d(taps.squeeze())
        if channels.ndim > 2 or (len(channels) > 1 and not several):
            advice = "one channel in each row" if several else "one channel, as a vector"
            if channels.ndim == 3:
                advice += ", or give it as --antenna-channel to a command that has that option"
            raise ValueError(f"it holds an array of shape {taps.shape}; save {advice}")
        if channels.shape[1] > _MAX_TAPS:
            raise ValueError(f"it holds {channels.shape[1]} taps; a channel has 1 to {_MAX_TAPS}")
        finite = np.isfinite(channels)
        if not (usable := finite.all(axis=1) & channels.any(axis=1)).all():
            row = np.argmin(usable)
            where = f" in row {row}" if len(channels) > 1 else ""
            if finite[row].all():
                raise ValueError(f"every tap{where} is zero")
            raise ValueError(f"tap {np.argmin(finite[row])} (from 0){where} is NaN or infinite")
    return channels
