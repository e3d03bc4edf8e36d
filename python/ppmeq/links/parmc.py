"""The blind receiver for polynomial ambiguity resistant modulated codes."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native, design
from .._core.checks import Array, check_memory, whole_number
from ..design.equalizers.blind_symbols import pilot_points


class parmc_receiver(gr.hier_block2):
    """Receives a polynomial ambiguity resistant modulated code (PARMC) through an unknown channel.

    It needs no training. It estimates the channel from a segment of `num_blocks` blocks, and
    decides that segment and the later ones with an MMSE-DFE that tracks the channel. If the
    decisions on a segment are poor, it estimates the channel again from that segment.

    Input: complex samples, starting at a block boundary. Output: item n is the constellation index
    of symbol n, or 0 where there is no signal. Symbols come out one segment at a time.

    Args:
        code: the encoder's code, including any padding (`design.pad_code`).
        channel_length: the largest number of taps from the transmitter to an antenna, 1 to 64.
        constellation: a GNU Radio constellation, or a list of 2 to 256 points.
        num_blocks: blocks per segment, up to 100000. The minimum depends on the code and on
            `channel_length`.
        differential: undo `digital.diff_encoder_bb`, and with it the unknown rotation. The points
            must be PSK in order around the circle, and their number a power of two.
        pilot: the indices of the points that begin every segment. They settle the rotation for any
            constellation. With neither this nor `differential`, the output may be rotated by a
            symmetry of the constellation.
        num_antennas: 1 to 16. Their samples are interleaved.
        undersampling: each antenna keeps the last of this many samples.
        tracking_step_size: the step of normalized LMS on decisions, 0 to 1.
    """

    def __init__(
        self,
        code: design.PolynomialMatrix | ArrayLike,
        channel_length: int,
        constellation: Any = (1, 1j, -1, -1j),
        *,
        num_blocks: int = 500,
        differential: bool = False,
        pilot: ArrayLike = (),
        num_antennas: int = 1,
        undersampling: int = 1,
        tracking_step_size: float = 0.02,
    ) -> None:
        code, points = design.PolynomialMatrix.of(code), design.constellation_points(constellation)
        if differential and not _is_psk_in_order(points):
            raise ValueError(
                "differential needs a power of two of PSK points, in order around the circle"
            )
        self._acquisition = _native._ParmcAcquisition(
            code,
            whole_number("channel_length", channel_length, 1, 64),
            whole_number("num_antennas", num_antennas, 1, 16),
            whole_number("undersampling", undersampling, 1, code.rows),
            whole_number("num_blocks", num_blocks, 1, 100_000),
            points,
            pilot_points(pilot, points, num_blocks * code.columns // 2),
        )
        check_memory(
            f"channel_length {channel_length}, num_antennas {num_antennas} and "
            f"num_blocks {num_blocks}",
            self._acquisition.peak_bytes(),
        )
        self._dfe = _native.acquiring_dfe_cb(self._acquisition, tracking_step_size)
        self._antennas = num_antennas
        self._modulus, self._last = len(points) if differential else 0, 0
        super().__init__(
            "parmc_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_char),
        )
        if differential:
            from gnuradio import digital  # here, to keep `import ppmeq` quick

            self.connect(self, self._dfe, digital.diff_decoder_bb(len(points)), self)
        else:
            self.connect(self, self._dfe, self)

    def locked(self) -> bool:
        """Whether the decisions on the last segment were close to the points."""
        return self._dfe.locked()

    def channel(self) -> Array | None:
        """The taps at the last acquisition, one row per antenna; None before the first."""
        taps = self._acquisition.channel()
        return taps.reshape(-1, self._antennas).T if len(taps) else None

    def set_tracking_step_size(self, step_size: float) -> None:
        """Set the step of normalized LMS on decisions, 0 to 1."""
        self._dfe.set_tracking_step_size(step_size)

    def process(self, samples: ArrayLike) -> Array:
        """Receive the next piece of a stream, without a scheduler. Returns whole segments."""
        return self._decode(self._dfe.process(samples))

    def flush(self) -> Array:
        """End the stream given to process(), and return its last symbols."""
        symbols = self._decode(self._dfe.flush())
        self._last = 0
        return symbols

    def _decode(self, indices: Array) -> Array:
        if not self._modulus or not len(indices):
            return indices
        steps = np.diff(indices.astype(int), prepend=self._last)
        self._last = int(indices[-1])
        return np.asarray(steps % self._modulus, np.uint8)


def _is_psk_in_order(points: Array) -> bool:
    count = len(points)
    circle = points[0] * np.exp(2j * np.pi * np.arange(count) / count)
    anticlockwise, clockwise = np.abs(points - circle), np.abs(points - np.roll(circle[::-1], 1))
    near = min(anticlockwise.max(), clockwise.max()) < 1e-4 * abs(points[0])
    return bool(near) and count & (count - 1) == 0
