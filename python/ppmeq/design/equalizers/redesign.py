"""New taps for a block DFE that is already running."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import channel_taps
from .block_dfe import mmse_block_dfe
from .taps import BlockDfeTaps
from .window import MAX_TAPS


def redesign_block_dfe(
    taps: BlockDfeTaps, channel: ArrayLike, noise_variance: float
) -> BlockDfeTaps:
    """The MMSE design for another channel, which a block made from `taps` takes in `set_taps`.

    It keeps the signal set, sizes, delay and decision rule of `taps`, and is complex if they are.
    `channel` and `noise_variance` are as for `mmse_block_dfe`; the channel may have any length.
    """
    response = channel_taps(channel, MAX_TAPS)
    is_complex = np.iscomplexobj(taps.forward)
    if response.imag.any() and not is_complex:
        raise ValueError("channel must be real, as the taps are")
    response = response.astype(complex) if is_complex else response.real
    # Zeros keep the delay within the symbols that the design considers.
    shortest = (taps.delay * taps.chips + 1) * taps.sps - taps.num_taps_forward + 1
    if shortest > MAX_TAPS:
        raise ValueError(
            f"the delay of taps, {taps.delay}, needs a channel of {shortest} taps, "
            f"and the limit is {MAX_TAPS}"
        )
    return mmse_block_dfe(
        np.pad(response, (0, max(0, shortest - len(response)))),
        taps.order,
        taps.num_taps_forward,
        taps.num_taps_feedback,
        noise_variance,
        sps=taps.sps,
        delay=taps.delay,
        decision="largest" if taps.error_covariance is None else "whitened",
        signal_set=taps.signal_set,
    )
