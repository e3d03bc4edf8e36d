#!/usr/bin/env python3
"""Compares a slicer, a designed block DFE and a trained one on unframed PPM in multipath."""

import numpy as np
from gnuradio import analog, blocks, gr, ppmeq
from gnuradio.filter import fir_filter_ccc

ORDER = 8
CHANNEL = [0.5, -0.45j, 0.55, 0, 0.35 + 0.2j, 0, -0.25]
NOISE_VARIANCE = 0.03
WINDOW = 20_000


def main() -> None:
    sent = np.random.default_rng(0).integers(0, ORDER, 2 * WINDOW, np.uint8)
    taps = ppmeq.design.mmse_block_dfe(CHANNEL, ORDER, 24, 8, NOISE_VARIANCE)
    receivers = {
        "slicer": ppmeq.ppm_slicer_cb(ORDER),
        "designed DFE": ppmeq.block_dfe_cb(taps),
        "trained DFE": ppmeq.block_dfe_cb(ORDER, 24, 8, training_sequence=sent[:2000]),
    }

    graph = gr.top_block()
    source, received = blocks.vector_source_b(sent), blocks.add_cc()
    graph.connect(source, ppmeq.ppm_modulator_bc(ORDER), fir_filter_ccc(1, CHANNEL), received)
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, NOISE_VARIANCE**0.5, 1), (received, 1))
    rates = {name: blocks.vector_sink_f() for name in receivers}
    for name, receiver in receivers.items():
        errors = ppmeq.symbol_error_rate_bf(WINDOW)
        graph.connect(source, errors, rates[name])
        graph.connect(received, receiver, (errors, 1))
    graph.run()

    for name, rate in rates.items():
        print(f"{name}: symbol error rate {rate.data()[-1]:.5f}")  # the window after training


if __name__ == "__main__":
    main()
