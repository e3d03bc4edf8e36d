"""Draws the manual's diagrams: ./run python docs/tools/figures.py"""

from collections.abc import Sequence
from html import escape
from pathlib import Path

import numpy as np

IMAGES = Path(__file__).parents[1] / "images"
INK, BLUE, ORANGE = "#24292f", "#1f6fb2", "#c8560a"
FILLS = {INK: "#f3f4f6", BLUE: "#e3effa", ORANGE: "#fdeede"}
Point = tuple[float, float]


class Drawing:
    def __init__(self, width: int, height: int) -> None:
        self._parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" font-family="Helvetica, Arial, sans-serif" font-size="13">',
            '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" '
            f'orient="auto"><path d="M0 0L8 4L0 8z" fill="{INK}"/></marker>',
            f'<rect width="{width}" height="{height}" fill="white"/>',
        ]

    def text(self, x: float, y: float, text: str, anchor: str = "middle", bold: int = 0) -> None:
        """Lines centred on `y`, of which the first `bold` are bold."""
        lines = text.split("\n")
        for n, line in enumerate(lines):
            self._parts.append(
                f'<text x="{x:g}" y="{y + 16 * n - 8 * len(lines) + 12.5:g}" fill="{INK}" '
                f'text-anchor="{anchor}" font-weight="{700 if n < bold else 400}">'
                f"{escape(line)}</text>"
            )

    def box(self, x: float, y: float, size: Point, text: str = "", colour: str = BLUE) -> None:
        self._parts.append(
            f'<rect x="{x:g}" y="{y:g}" width="{size[0]:g}" height="{size[1]:g}" rx="3" '
            f'fill="{FILLS[colour]}" stroke="{colour}"/>'
        )
        if text:
            self.text(x + size[0] / 2, y + size[1] / 2, text, bold=1)

    def line(self, *points: Point, colour: str = INK, style: str = "") -> None:
        path = " ".join(f"{x:g},{y:g}" for x, y in points)
        self._parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" {style}/>')

    def arrow(self, *points: Point) -> None:
        self.line(*points, style='stroke-width="1.3" marker-end="url(#tip)"')

    def chain(self, x: float, y: float, size: Point, texts: Sequence[str], gap: int = 24) -> None:
        """Boxes in a row, with an arrow into the first, between them, and out of the last."""
        middle = y + size[1] / 2
        for text in texts:
            self.arrow((x - gap, middle), (x, middle))
            self.box(x, y, size, text)
            x += size[0] + gap
        self.arrow((x - gap, middle), (x, middle))

    def save(self, name: str) -> None:
        (IMAGES / f"{name}.svg").write_text("\n".join([*self._parts, "</svg>\n"]))


def ppm() -> None:
    drawing, symbols, step, left = Drawing(720, 290), [1, 3, 2, 0], 36, 120
    sent = np.eye(4)[symbols].ravel()
    received = np.convolve(sent, [0.5, 0.3, 0.7])[: len(sent)]
    for name, chips, base in (("Sent", sent, 120), ("Received", received, 235)):
        drawing.text(10, base - 30, name, "start", bold=1)
        drawing.line((left, base), (left + 16 * step, base))
        for n, value in enumerate(chips):
            colour = BLUE if sent[n] else ORANGE
            if value:
                drawing.box(left + n * step + 3, base - 72 * value, (30, 72 * value), "", colour)
            drawing.text(left + (n + 0.5) * step, base + 11, str(n % 4))
    for n, symbol in enumerate(symbols):
        middle = left + (4 * n + 2) * step
        drawing.text(middle, 25, f"symbol {symbol} = bits {symbol:02b}")
        drawing.text(middle, 272, f"largest chip: {received[4 * n : 4 * n + 4].argmax()}")
    for x in range(left, left + 17 * step, 4 * step):
        drawing.line((x, 12), (x, 282), colour="#999", style='stroke-dasharray="4 4"')
    drawing.text(left - 8, 131, "chip", "end")
    drawing.save("ppm")


def block_dfe() -> None:
    drawing = Drawing(720, 200)
    drawing.text(8, 60, "samples", "start")
    drawing.arrow((62, 60), (90, 60))
    drawing.box(90, 25, (160, 70), "Forward filter F\nNf samples in,\nM outputs")
    drawing.arrow((250, 60), (300, 60))
    drawing.box(300, 45, (30, 30), "+", INK)
    drawing.text(365, 47, "z")
    drawing.arrow((330, 60), (400, 60))
    drawing.box(400, 25, (170, 70), "Decision\nthe likeliest of\nthe M symbols")
    drawing.arrow((570, 60), (650, 60))
    drawing.text(656, 60, "symbols", "start")
    drawing.arrow((610, 60), (610, 155), (570, 155))
    drawing.box(
        400, 120, (170, 70), "Feedback filter G\ncancels the echoes of\nNg past chips", ORANGE
    )
    drawing.arrow((400, 155), (315, 155), (315, 75))
    drawing.save("block-dfe")


def frame_receiver() -> None:
    drawing, x = Drawing(760, 290), 20
    for text, width in (
        ("Periodic preamble\n160 chips", 160),
        ("Unique preamble\n256 chips", 160),
        ("Header\n416 chips", 180),
        ("Payload and CRC-32\n0 to 8192 bytes", 220),
    ):
        drawing.box(x, 10, (width, 50), text, INK)
        x += width
    steps = [
        "Detect\na repeating\npattern",
        "Search\nstart and\ncarrier offset",
        "Fit\nchannel, DC\nand noise",
        "Equalize\nmatched filter\nand block DFE",
        "Check\nheader and\npayload CRCs",
    ]
    drawing.chain(34, 110, (120, 70), steps)
    for start, end in ((90, 94), (240, 238), (300, 382), (450, 506), (600, 546)):
        drawing.line((start, 60), (end, 110), colour="#999", style='stroke-dasharray="4 4"')
    drawing.box(416, 222, (220, 56), "Track\ncarrier, clock, DC and channel", ORANGE)
    drawing.arrow((556, 180), (556, 222))
    drawing.text(564, 201, "decisions", "start")
    drawing.arrow((496, 222), (496, 180))
    drawing.text(488, 201, "corrections", "end")
    drawing.save("frame-receiver")


def link_model() -> None:
    drawing = Drawing(760, 90)
    steps = [
        "Alphabet\nsymbols to\nK values",
        "Code G(z)\nK values to\nN chips",
        "Channel H(z)\npulse and\nmultipath",
        "Noise\nwhite and\nGaussian",
        "Block receiver\nN chips to\nsymbols",
    ]
    drawing.chain(34, 10, (120, 70), steps)
    drawing.save("link-model")


def architecture() -> None:
    drawing = Drawing(760, 400)
    python = ["cli", "lab", "links", "radio", "io", "design", "_core"]
    floors = ["frame packet blind mode_s", "sync front_end fec", "dfe trellis precoding ofdm"]
    drawing.text(120, 18, "python/ppmeq", bold=1)
    for n, name in enumerate(python):
        drawing.box(40, 36 + 50 * n, (160, 40), name, ORANGE)
    drawing.arrow((20, 40), (20, 374))
    drawing.arrow((200, 156), (240, 156), (240, 56), (280, 56))
    drawing.text(510, 18, "C++: the bindings, the blocks and lib/dsp", bold=1)
    drawing.box(280, 36, (460, 40), "python/ppmeq/bindings: pybind11", INK)
    drawing.box(280, 86, (460, 40), "lib/blocks: ports, tags and messages", INK)
    for n, floor in enumerate([*floors, "alphabet linalg", "core"]):
        names = floor.split()
        width = 470 / len(names)
        for k, name in enumerate(names):
            drawing.box(280 + k * width, 136 + 50 * n, (width - 10, 40), f"{name}/")
    drawing.text(380, 390, "Each part uses only the parts below it.")
    drawing.save("architecture")


if __name__ == "__main__":
    for figure in (ppm, block_dfe, frame_receiver, link_model, architecture):
        figure()
