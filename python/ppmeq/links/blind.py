"""The blind receiver for either kind of sample."""

from typing import Any

from .. import _native


def ppm_blind_receiver(
    order: int, sps: int = 1, *, real: bool = False, **options: Any
) -> "_native._BlindReceiver":
    """A block that locks to unframed PPM with no training: samples in, symbols out.

    It is `ppm_blind_receiver_fb` if `real` and otherwise `ppm_blind_receiver_cb`, and takes their
    options.
    """
    block = _native.ppm_blind_receiver_fb if real else _native.ppm_blind_receiver_cb
    return block(order, sps, **options)
