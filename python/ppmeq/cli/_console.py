"""What subcommands print: messages and progress on stderr, JSON on stdout."""

import contextlib
import json
import math
import signal
import sys
from collections.abc import Callable, Iterator, Mapping

from .._core.terminal import counted as counted
from .._core.terminal import printable as printable
from .._core.terminal import shortened

INTERRUPTED = 128 + signal.SIGINT
STANDARD_OUTPUT = ("-", "/dev/stdout")
_LONGEST_MESSAGE = 4000


def say(message: str) -> None:
    """Print one line on stderr."""
    print(printable(shortened(message, _LONGEST_MESSAGE)), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Print a warning on stderr."""
    say(f"ppmeq: warning: {message}")


def print_json(result: Mapping[str, object]) -> None:
    """Print one JSON object on stdout, with null for NaN and infinity."""
    print(json.dumps(_finite(result)))


@contextlib.contextmanager
def progress(total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with each amount done. A long job on a terminal shows a bar."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm  # slow to import, and scripts never need it

    with tqdm(total=total, unit=unit, unit_scale=True, delay=0.5, leave=False) as bar:
        yield bar.update


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
