"""The receiver for filterbank precoding on a channel that nobody has measured."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .._native import SubspaceEstimate, constellation_dfe_cb, subspace_estimator_cc
from ..design import PolynomialMatrix


class blind_filterbank_receiver(gr.hier_block2):
    """Receives filterbank precoding through an unknown channel, with no training.

    It joins a `subspace_estimator_cc`, whose arguments it takes, to the DFE that the estimator
    sets. Input: complex samples, starting at a block boundary. Output: item n is the constellation
    index of symbol n, pilots included. Each channel estimate leaves as a PDU on the `channel` port.

    Attributes:
        estimator: the estimator, whose `channel()` is the latest estimate.
        dfe: the DFE, whose `mse()` shows the quality of the decisions.
    """

    def __init__(
        self,
        precoder: PolynomialMatrix | ArrayLike,
        channel_order: int,
        constellation: Any = (-1, 1),
        *,
        num_blocks: int = 500,
        window_blocks: int = 0,
        pilot_period: int = 0,
        pilot: int = 0,
    ) -> None:
        estimator = subspace_estimator_cc(
            precoder,
            channel_order,
            constellation,
            num_blocks=num_blocks,
            window_blocks=window_blocks,
            pilot_period=pilot_period,
            pilot=pilot,
        )
        super().__init__(
            "blind_filterbank_receiver",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_char),
        )
        taps = estimator.taps()
        self.estimator = estimator
        self.dfe = constellation_dfe_cb(taps, constellation)
        self.connect(self, self.estimator, self.dfe, self)
        self.message_port_register_hier_out("channel")
        self.msg_connect(self.estimator, "channel", self, "channel")

        self._segment = num_blocks * taps.samples_per_block
        self._lookahead = taps.delay * taps.samples_per_block
        self._waiting: NDArray[Any] = np.zeros(0, np.complex64)
        self._passed = 0

    def process(self, samples: ArrayLike) -> NDArray[np.uint8]:
        """Receive the next piece of a stream, without a scheduler. Returns whole segments."""
        estimates = self.estimator.process(samples)
        self._waiting = np.concatenate([self._waiting, np.asarray(samples, np.complex64)])
        return self._decide(estimates, len(self._waiting) // self._segment * self._segment)

    def flush(self) -> NDArray[np.uint8]:
        """End the stream given to `process`, and return its last symbols."""
        symbols = self._decide(self.estimator.flush(), len(self._waiting))
        self._passed = 0
        return np.concatenate([symbols, self.dfe.flush()])

    def _decide(self, estimates: list[SubspaceEstimate], count: int) -> NDArray[np.uint8]:
        """Gives the DFE `count` samples, and each estimate just before its first decision."""
        pieces, done = [], 0
        for estimate in estimates:
            switch = estimate.start + self._lookahead - self._passed
            pieces.append(self.dfe.process(self._waiting[done:switch]))
            self.dfe.set_taps(estimate.taps)
            done = switch
        pieces.append(self.dfe.process(self._waiting[done:count]))
        self._waiting = self._waiting[count:]
        self._passed += count
        return np.concatenate(pieces)
