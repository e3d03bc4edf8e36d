"""Real-time receivers for pulse-position modulation on dispersive channels."""

from ._native import (
    __version__,
    instruction_set,
    instruction_sets,
    set_instruction_set,
)

__all__ = [
    "__version__",
    "instruction_set",
    "instruction_sets",
    "set_instruction_set",
]
