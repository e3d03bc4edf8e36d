"""The symbol error rate of a running flowgraph."""

from gnuradio import gr

from .._core.checks import whole_number


class symbol_error_rate_bf(gr.hier_block2):
    """Measures the symbol error rate of a running flowgraph.

    Input: two aligned streams of symbols. Output: one float per window, the fraction that differ.

    Args:
        window: the number of symbols per output, 1 to 100000.
    """

    def __init__(self, window: int = 10000) -> None:
        from gnuradio import blocks  # here, to keep `import ppmeq` quick

        whole_number("window", window, 1, 100_000)
        super().__init__(
            "symbol_error_rate_bf",
            gr.io_signature(2, 2, gr.sizeof_char),
            gr.io_signature(1, 1, gr.sizeof_float),
        )
        difference = blocks.xor_bb()
        for port in (0, 1):
            self.connect((self, port), (difference, port))
        self.connect(
            difference,
            blocks.uchar_to_float(),
            blocks.threshold_ff(0.5, 0.5),
            blocks.integrate_ff(window),
            blocks.multiply_const_ff(1 / window),
            self,
        )
