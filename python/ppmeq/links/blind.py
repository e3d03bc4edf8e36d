"""The blind receiver for either kind of sample."""

from .._factories import ppm_blind_receiver

__all__ = ["ppm_blind_receiver"]
