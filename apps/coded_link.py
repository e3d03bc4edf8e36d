#!/usr/bin/env python3
"""Sends convolutionally coded, interleaved bits as PPM through multipath; decodes soft and hard."""

import argparse

import numpy as np
from gnuradio import analog, blocks, digital, fec, gr, ppmeq
from gnuradio.filter import fir_filter_ccc

ORDER = 4
CHANNEL = np.array([0.5, -0.45j, 0.55, 0, 0.35 + 0.2j, 0, -0.25])
FRAME = 2042  # bits; with the code's tail they fill the interleaver
CODE = (7, 2, [79, 109])  # constraint length, 1 / rate, polynomials
INTERLEAVER = np.random.default_rng(0).permutation(2 * (FRAME + 6))


def permute(item_size: int, positions: list[int]) -> list[gr.basic_block]:
    return [
        blocks.stream_to_vector(item_size, len(positions)),
        blocks.vector_map(item_size, [len(positions)], [[[0, p] for p in positions]]),
        blocks.vector_to_stream(item_size, len(positions)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ebn0", type=float, default=7.0, help="in dB (default: %(default)s)")
    parser.add_argument("--frames", type=int, default=100, help="(default: %(default)s)")
    args = parser.parse_args()

    sent = np.random.default_rng(1).integers(0, 2, args.frames * FRAME, np.uint8)
    bits_per_pulse = np.log2(ORDER) * FRAME / len(INTERLEAVER)
    noise_variance = np.sum(np.abs(CHANNEL) ** 2) / bits_per_pulse / 10 ** (args.ebn0 / 10)
    taps = ppmeq.design.mmse_block_dfe(CHANNEL, ORDER, 24, 8, noise_variance)

    graph, received, dfe = gr.top_block(), blocks.add_cc(), ppmeq.block_dfe_cb(taps)
    encoder = fec.cc_encoder_make(FRAME, *CODE, 0, fec.CC_TERMINATED, False)
    graph.connect(
        blocks.vector_source_b(sent),
        fec.extended_encoder(encoder, None, "11"),
        *permute(gr.sizeof_char, INTERLEAVER.tolist()),
        ppmeq.bits_to_symbols_bb(ORDER),
        ppmeq.ppm_modulator_bc(ORDER),
        fir_filter_ccc(1, CHANNEL),
        received,
        dfe,
    )
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, noise_variance**0.5, 1), (received, 1))

    # gr-fec's decoder keeps 8 bits of each value and clips at 2.7, hence the scale.
    bcjr = ppmeq.bcjr_cf(CHANNEL, ppmeq.design.SignalSet.named("ppm", ORDER), noise_variance)
    receivers = {
        "hard": [(dfe, 0), ppmeq.symbols_to_bits_bb(ORDER), digital.chunks_to_symbols_bf([-1, 1])],
        "soft": [(dfe, 1), ppmeq.soft_bits_ff(ORDER, scale=0.25)],
        "soft, given the taps": [(dfe, 1), ppmeq.soft_bits_ff(ORDER, scale=0.25, taps=taps)],
        "soft, by BCJR": [received, bcjr, blocks.multiply_const_ff(0.25)],
    }
    sinks = {name: blocks.vector_sink_b() for name in receivers}
    decoders = [fec.cc_decoder.make(FRAME, *CODE, 0, 0, fec.CC_TERMINATED, False) for _ in sinks]
    for (name, chain), decoder in zip(receivers.items(), decoders, strict=True):
        deinterleaver = permute(gr.sizeof_float, np.argsort(INTERLEAVER).tolist())
        graph.connect(*chain, *deinterleaver, fec.extended_decoder(decoder, None), sinks[name])
    graph.run()

    for name, sink in sinks.items():
        errors = np.count_nonzero(np.array(sink.data()) != sent)
        print(f"{name}: bit error rate {errors / len(sent):.2e} ({errors} of {len(sent)})")


if __name__ == "__main__":
    main()
