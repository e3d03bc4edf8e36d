"""Make what came from a file or over the air safe to show on a terminal.

Only the standard library is imported here, so that `ppmeq doctor` can use it on a broken system.
"""

import codecs
from collections.abc import Iterable, Iterator


def printable(text: str, keep: str = "") -> str:
    """Escape control codes other than those in `keep`, so that `text` is safe on a terminal."""
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in text)


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 frame, 2 frames."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, length: int) -> str:
    """Cut the middle out of a message, which a file can make quote megabytes."""
    return text if len(text) <= length else f"{text[: length // 2]} ... {text[-length // 2 :]}"


def escaped(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Any bytes as printable UTF-8, with their lines and tabs."""
    for text in codecs.iterdecode(blocks, "utf-8", "backslashreplace"):
        yield printable(text.replace("\r\n", "\n"), keep="\n\t").encode()
