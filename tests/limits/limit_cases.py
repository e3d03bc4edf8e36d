"""What to call for each limit of docs/reference/limits.md, and for the limits on products of sizes.

Each call is a Python expression in the names of this module, with the size as `n`.
"""

import contextlib
import io

import numpy as np
import pmt
from gnuradio import blocks, gr, ppmeq
from gnuradio.ppmeq import design
from gnuradio.ppmeq.cli.main import main
from gnuradio.ppmeq.lab import channels, impairments
from gnuradio.ppmeq.lab.ber import (
    coded_error_rates,
    coded_links,
    error_rates,
    receivers,
    required_snr,
    vector_ofdm_fading,
    vector_ofdm_theory,
    vector_ofdm_trials,
)
from gnuradio.ppmeq.lab.runner import batches

RNG = np.random.default_rng(0)
BPSK = [-1, 1]
VectorOfdm = vector_ofdm_theory.VectorOfdm
NAMES = {name: getattr(module, name) for module in (ppmeq, design) for name in module.__all__} | {
    module.__name__.rpartition(".")[2]: module
    for module in (
        batches,
        channels,
        coded_error_rates,
        coded_links,
        error_rates,
        impairments,
        receivers,
        required_snr,
        vector_ofdm_fading,
        vector_ofdm_theory,
        vector_ofdm_trials,
    )
}


def real(*shape):
    return RNG.standard_normal(shape)


def cplx(*shape):
    return real(*shape) + 1j * real(*shape)


def psk(count):
    return np.exp(2j * np.pi * np.arange(count) / count)


def long_set(chips, order=2):
    return design.SignalSet("orthogonal", np.eye(chips, order))


def dfe_taps(rows=1, columns=1, lags=0, samples=1, delay=0):
    square = np.zeros((rows, rows))
    feedback = np.zeros((lags, rows, rows))
    return design.ConstellationDfeTaps(np.ones((rows, columns)), feedback, square, samples, delay)


def ppm_taps(order, forward=1, feedback=0, delay=0, sps=1):
    filters = real(forward, order), real(feedback, order), real(order)
    return design.BlockDfeTaps(*filters, delay, sps, np.eye(order))


def study(names=("dfe",), forward=4, **sizes):
    settings = receivers.Settings(design.SignalSet.named("ppm", 2), 1, forward, 2)
    return error_rates.Study(settings, channels.GivenChannels([1, 0.5j]), names, (10.0,), **sizes)


def coded_study(order=0, batch_symbols=0, **sizes):
    settings = coded_links.CodedSettings(coded_links.DesignedCode(order=order), **sizes)
    given = channels.GivenChannels([1, 0.5j])
    return coded_error_rates.CodedStudy(
        settings, given, ("zf",), (10.0,), batch_symbols=batch_symbols
    )


def batch(study):
    return study.run_batch(0, study.points)


def flow(block):
    """Runs the block on a few items with every port connected, so that all buffers are made."""
    graph, inputs, outputs = gr.top_block(), block.input_signature(), block.output_signature()
    for port in range(inputs.min_streams()):
        size = inputs.sizeof_stream_item(port)
        graph.connect(blocks.null_source(size), blocks.head(size, 16), (block, port))
    for port in range(outputs.max_streams()):
        graph.connect((block, port), blocks.null_sink(outputs.sizeof_stream_item(port)))
    graph.run()


def drops(block, port, message, kept):
    """Checks that a running block is left as it was by a message, or by so many complex values."""
    before = kept(block)
    if isinstance(message, int):
        message = pmt.to_pmt(np.ones(message, np.complex64))
    block.to_basic_block()._post(pmt.intern(port), message)
    flow(block)
    np.testing.assert_array_equal(kept(block), before)


def channel(block):
    return getattr(block.channel(), "coefficients", block.channel())


def command(line):
    """Raises what a command says if it ends with the status for bad input."""
    with contextlib.redirect_stderr(io.StringIO()) as said:
        status = main(line.split())
    if status:
        raise (ValueError if status == 2 else RuntimeError)(said.getvalue())


# By row of the table, and by name in it. A call that starts with # takes `n` as the length of an
# array. One that starts with ! takes seconds at its limit, which only PPMEQ_LIMITS=all then tries.
# One that starts with ? is refused at its limit by another, on a product, that the row states.
RANGES = {
    "PPM modulator, slicer": {
        "order": ["ppm_modulator_bc(n)", "ppm_slicer_fb(n)", "SignalSet.named('fsk', n)"],
        "sps": ["ppm_modulator_bf(2, n)", "ppm_slicer_cb(2, n)", "pulse_taps('rect', n)"],
        "chips": ["#ppm_modulator_bc(2, signal_set=long_set(n))"],
    },
    "Bit packing, sign coding": {
        "order": [
            "bits_to_symbols_bb(n)",
            "symbols_to_bits_bb(n)",
            "diff_sign_encoder_bb(n)",
            "diff_sign_decoder_bb(n)",
        ]
    },
    "Frames": {
        "order": ["ppm_transmitter(n)", "ppm_receiver(n)", "ppm_frame_demodulator_f(n)"],
        "sps": [
            "ppm_frame_modulator_c(2, n, [1])",
            "ppm_frame_demodulator_c(2, n)",
        ],
        "payload": ["#Waveform().modulator().process(bytes(n))"],
        "gap": ["ppm_transmitter(gap=n)", "coded_transmitter(gap=n)"],
        "delay_spread": ["ppm_receiver(delay_spread=n)", "coded_receiver(delay_spread=n)"],
    },
    "Frame receivers that resample": {"sps": ["coded_receiver(sps=n)", "ppm_receiver(sps=n)"]},
    "Coded frames": {
        "rows": ["#coded_receiver(real(n, 1))", "#coded_transmitter(real(n, 1))"],
        "order": ["#coded_receiver(real(n + 1, 2, 1))"],
    },
    "Block DFE": {
        "order": ["block_dfe_cb(n, 4, 4)"],
        "sps": ["block_dfe_cb(2, 4, 4, n)"],
        "num_taps_forward": ["block_dfe_cb(2, n, 4)", "study(forward=n)"],
        "num_taps_feedback": ["block_dfe_fb(2, 4, n)"],
        "update_period": ["block_dfe_cb(2, 4, 4, update_period=n)"],
    },
    "Scalar DFE": {
        "num_taps_forward": ["scalar_dfe_cb('ppm2', n, 4)"],
        "num_taps_feedback": ["scalar_dfe_fb('ppm2', 4, n)"],
        "sps": ["scalar_dfe_cb('ppm2', 4, 4, n)"],
        "acquisition_length": ["scalar_dfe_cb('ppm2', 4, 4, acquisition_length=n)"],
    },
    "Constellation DFE": {
        "rows": ["#constellation_dfe_cb(dfe_taps(rows=n))"],
        "columns": ["#constellation_dfe_cb(dfe_taps(columns=n))"],
        "feedback": ["#constellation_dfe_fb(dfe_taps(lags=n))"],
        "delay": ["constellation_dfe_cb(dfe_taps(delay=n))", "coded_study(delay=n)"],
        "samples_per_block": ["constellation_dfe_cb(dfe_taps(samples=n))"],
        "constellation": ["#constellation_dfe_cb(dfe_taps(), psk(n))"],
    },
    "Soft bits": {"order": ["soft_bits_ff(n)"], "max_paths": ["soft_bits_ff(2, max_paths=n)"]},
    "Encoder": {
        "rows": ["#mc_encoder_cc(real(n, 1))", "#mc_mlse_cb(real(n, 1), [1], BPSK)"],
        "columns": ["#mc_encoder_ff(real(1, n))"],
        "size": ["#mc_encoder_cc(real(n, 1, 1))", "#mc_encoder_ff([[1]]).set_code(real(n, 1, 1))"],
        "num_antennas": [
            "mc_encoder_cc(real(16, 1), num_antennas=n)",
            "constellation_dfe_cb(dfe_taps(samples=16), num_antennas=n)",
        ],
    },
    "MLSE": {
        "channel": [
            "#ppm_mlse_cb(real(n), 2, max_states=2)",
            "#mc_mlse_fb([[1]], real(n), BPSK, max_states=2)",
        ],
        "traceback": [
            "ppm_mlse_fb([1], 2, traceback=n)",
            "mc_mlse_cb([[1]], [1], BPSK, traceback=n)",
        ],
    },
    "BCJR": {"overlap": ["bcjr_cf([1], BPSK, 1, overlap=n)"]},
    "Turbo codes": {
        "frame_bits": ["turbo_encoder_bb(turbo_code(n))"],
        "feedback": ["turbo_encoder_bb(turbo_code(8, feedback=n, forward=1))"],
        "multiple": ["turbo_code(8, multiple=n)"],
        "max_iterations": [
            "turbo_decoder_fb(turbo_code(8), [1], BPSK, 1, max_iterations=n)",
            "turbo_decoder_cb(turbo_code(8), [1], BPSK, 1).set_max_iterations(n)",
        ],
    },
    "Vector OFDM": {
        "fft_len": ["vector_ofdm_modulator_cc(n)", "vector_prefixer_cc(n, 1, 0)"],
        "vector_size": ["vector_ofdm_demodulator_cc(1, n)", "vector_prefix_remover_cc(1, n, 0)"],
    },
    "Vector OFDM detector": {
        "fft_len": ["vector_ofdm_detector_cb(n, 1, [1])", "VectorOfdm(n)"],
        "vector_size": ["!vector_ofdm_detector_cb(1, n, [1])"],
        "channel": ["#vector_ofdm_detector_cb(4, 1, [1]).set_channel(real(n))"],
    },
    "Antenna channel": {
        "channel": ["#antenna_channel_model_cc([1]).set_channel(real(n))"],
        "antennas": [
            "#antenna_channel_model_ff(real(n, 1))",
            "#antenna_channel_model_ff(real(1, n))",
        ],
    },
    "Tomlinson-Harashima": {
        "channel": ["#tomlinson_harashima_precoder_cc([1]).set_channel(np.ones(n))"]
    },
    "Blind PPM receiver": {
        "order": ["ppm_blind_receiver(n)"],
        "sps": ["ppm_blind_receiver(4, n)"],
        "num_taps": ["ppm_blind_receiver(4, num_taps=n)"],
        "delay_spread": ["ppm_blind_receiver(4, real=True, delay_spread=n)"],
    },
    "Packet receiver": {
        "order": ["ppm_packet_demodulator(n, [0, 1, 1, 0, 0, 0, 1, 0, 1, 1, 1, 1, 0, 0, 1, 0], 8)"],
        "sps": ["ppm_packet_demodulator(4, [0, 1, 2, 2, 3, 0, 3, 3, 1, 0], 8, n)"],
        "guard_chips": ["ppm_packet_receiver(4, [0, 1, 2, 2, 3, 0, 3, 3, 1, 0], 8, guard_chips=n)"],
        "delay_spread": [
            "ppm_packet_receiver(4, [0, 1, 2, 2, 3, 0, 3, 3, 1, 0], 8, delay_spread=n)"
        ],
    },
    "Front end": {"sps": ["front_end_cc(n)"]},
    "Blind adapter": {
        "num_taps": ["blind_adapter_cf(n)"],
        "sps": ["blind_adapter_ff(4, n)"],
        "window": ["blind_adapter_cf(window=n)"],
    },
    "Subspace estimator": {"rows": ["#blind_filterbank_receiver(np.eye(n, 1), 1)"]},
    "PARMC receiver": {
        "channel_length": ["parmc_receiver(np.eye(16, 1), n)"],
        "num_antennas": ["parmc_receiver(real(2, 2, 1), 1, num_antennas=n)"],
        "num_blocks": ["parmc_receiver(real(2, 2, 1), 1, num_blocks=n)"],
    },
    "Burst padder": {"lead": ["burst_padder_cc(n)"], "tail": ["burst_padder_ff(0, n)"]},
    "Monitors": {"window": ["symbol_error_rate_bf(n)"], "history": ["frame_monitor(n)"]},
    "DFE designs": {
        "channel": [
            "#mmse_block_dfe(real(n), 2, 4, 4, 1, delay=0)",
            "#zf_block_dfe(np.ones(n), 2)",
            "#!mmse_scalar_dfe(real(n), 'ppm2', 4, 4, 1, delay=0)",
            "#!perfect_linear_equalization(real(n), 2, 4)",
            "#!minimum_phase_prefilter(real(n))",
            "#block_channel(real(n), 2)",
        ],
        "num_taps_forward": [
            "!mmse_block_dfe([1, 0.5], 2, n, 4, 1, delay=0)",
            "?mmse_scalar_dfe([1, 0.5], 'ppm2', n, 4, 1)",
            "?perfect_linear_equalization([1, 0.5], 2, n)",
        ],
        "num_taps_feedback": [
            "mmse_block_dfe([1, 0.5], 2, 4, n, 1)",
            "?mmse_scalar_dfe([1, 0.5], 'ppm2', 4, n, 1)",
        ],
        "sps": ["mmse_block_dfe([1], 2, 4, 4, 1, sps=n)", "minimum_distance([1], 2, sps=n)"],
        "max_chips": ["estimate_channel(real(200), RNG.integers(0, 2, 100), 2, max_chips=n)"],
    },
    "Filterbank designs": {
        "symbols_per_block": ["filterbank_precoder('ofdm', n, 0)"],
        "redundancy": ["filterbank_precoder('tdma', 1, n)"],
        "num_taps_forward": [
            "?serial_mmse_dfe([1], n, 0, 1)",
            "?zf_constellation_dfe([[1]], n, 0)",
        ],
        "num_blocks_feedback": ["mmse_constellation_dfe([[1]], 1, n, 1)"],
    },
    "Code designs": {
        "channel": ["#zf_dfe_code(np.ones(n), 2, 1)", "#block_antenna_channel(np.ones(n), 1)"],
        "samples_per_block": [
            "zf_dfe_code([1, 0.5], n, 1)",
            "!mmse_dfe_code([1, 0.5], n, 1, 1)",
            "!isi_free_code([1, 0.5], n, 1)",
        ],
        "starts": ["!mlse_code([1], 1, 1, starts=n)"],
        "resistance": ["parmc_code(16, n, 'systematic')"],
    },
    "Information rates": {
        "channel": ["#information_rates(real(n), 0)"],
        "antennas": ["#information_rates(real(n, 64), 0)"],
    },
    "Error-rate runs": {
        "batch_symbols": ["!batch(study(batch_symbols=n))", "!batch(coded_study(batch_symbols=n))"],
        "jobs": ["list(batches.batches_in_order(None, list, jobs=n))"],
        "taps": ["channels.Rayleigh(n)"],
    },
}
# For these, 0 asks for the default.
ZERO_IS_DEFAULT = {"batch_symbols", "jobs"}

MEMORY = "limit is 750 MB"
# Calls that are refused, and a pattern for the parameter and its limit.
REFUSED = {
    "block_dfe_cb(2, 4, 4, delay=2**19 + 1)": "delay.* 524288",
    "block_dfe_cb(256, 4, 4, 64, delay=2**31 - 1)": "delay.* 64, not 2147483647",
    "block_dfe_cb(2, 1024, 1, algorithm='rls')": "num_taps_forward.* 2048",
    "block_dfe_fb(ppm_taps(2, 16385))": "forward.* 16384",
    "scalar_dfe_cb('ppm2', 4, 4, delay=2**31 - 1)": "delay.* 524288",
    "scalar_dfe_fb('ppm2', 513, 4, prewhiten=True)": "num_taps_forward.* 512",
    "scalar_dfe_fb('ppm129', 200, 4, bank=True)": "chips.* 128",
    "constellation_dfe_cb(dfe_taps(1024, 8192), psk(4))": "weights.* 33554432",
    "coded_receiver(real(3, 86, 1))": "rows.* 256",
    "ppm_mlse_cb(real(34), 2)": "states.* 65536",
    "ppm_mlse_cb(real(258), 256)": "states.* 4096",
    "ppm_mlse_cb(real(33), 2, traceback=1025)": "traceback.* 1024",
    "ppm_mlse_cb([1], 2, max_states=2**31)": "2147483648 is out of range",
    "ppm_mlse_cb([1], 256, 64, signal_set=long_set(4096, 256))": "states.* 16",
    "ppm_mlse_cb([1], 2).set_channel(real(4))": "channel.* 3",
    "mc_mlse_cb(real(9, 9), [1], BPSK)": "branches.* 256",
    "mc_mlse_cb(real(2**19, 1, 1), [1], BPSK, max_states=2)": "channel.* 262144",
    "bcjr_ff(real(14), BPSK, 1)": "states.* 4096",
    "bcjr_ff(real(13), BPSK, 1, overlap=128)": "overlap.* 127",
    "bcjr_cf([1], long_set(4096), 1, sps=64)": "floats.* 524284.* sps",
    "turbo_decoder_cb(turbo_code(2**13), [1], long_set(4096), 1)": "floats.* 67108864",
    "turbo_decoder_fb(TurboCode(7, 5, [0], np.zeros(2**23, np.int8)), [1], long_set(7), 1)": (
        "floats.* 50331648"
    ),
    "TurboCode(7, 5, [0], np.zeros(2**23 + 1, np.int8))": "sent.* 8388608",
    "vector_ofdm_modulator_cc(65536, 65536)": "fft_len times vector_size.* 65536",
    "vector_ofdm_modulator_cc(4, 2, 2**31 - 1)": "cp_len.* 8",
    "vector_ofdm_detector_cb(65536, 1024, [1])": "fft_len.* 16777216",
    "vector_ofdm_detector_cb(1, 17, [1], method='ml')": "65536 candidates",
    "subspace_estimator_cc(np.eye(2, 1), 2**31 - 1)": "channel_order.* 1",
    "subspace_estimator_cc(np.eye(2, 1), 1, window_blocks=513)": "window_blocks.* 512",
    "subspace_estimator_cc(np.eye(2, 1), 1, num_blocks=2**21 + 1)": "num_blocks.* 2097152",
    "subspace_estimator_cc(np.eye(2, 1), 1, pilot_period=2**63)": f"{2**63} is out of range",
    "parmc_receiver(real(256, 1), 64, num_antennas=16)": "window.* 512",
    "parmc_receiver(real(128, 1), 4, num_blocks=100000)": f"num_blocks.*{MEMORY}",
    "mmse_block_dfe([1, 0.5j], 8, 4096, 8, 1)": f"num_taps_forward 4096.* 1885 MB.*{MEMORY}",
    "mmse_block_dfe(real(4096), 2, 4096, 4096, 1)": f"num_taps_feedback.*{MEMORY}",
    "zf_block_dfe(real(4096), 2, signal_set=long_set(4096))": f"signal_set.*{MEMORY}",
    "mmse_scalar_dfe([1], 'ppm256', 4, 4, 1, sps=64)": f"samples per symbol.*{MEMORY}",
    "ScalarDfeTaps(long_set(4096, 256), [1], [], 0, 64).to_block()": f"forward taps.*{MEMORY}",
    "perfect_linear_equalization(real(4096), 2, 4096, structure='scalar')": (
        f"num_taps_forward.*{MEMORY}"
    ),
    "redesign_block_dfe(ppm_taps(256, delay=2**20, sps=64), [1], 1)": "delay.* 4096",
    "mmse_constellation_dfe(real(256, 1, 1024), 1024, 0, 1)": f"num_taps_forward.*{MEMORY}",
    "mmse_constellation_dfe(real(1, 1024), 1, 256, 1)": f"num_blocks_feedback.*{MEMORY}",
    "filterbank_receiver('zf-ibi', np.eye(32, 16), [1, 1], 1, num_blocks=256)": MEMORY,
    "block_channel(cplx(2), 4096)": f"4096 samples per block.*{MEMORY}",
    "PolynomialMatrix(np.broadcast_to(1.0, (2**31, 1, 1)))": f"coefficients.*{MEMORY}",
    "mmse_block_dfe(np.broadcast_to(1.0, 2**31), 2, 4, 4, 1)": "channel.* 4096",
    "PolynomialMatrix(real(2**16, 1)) @ real(1, 2**16)": f"product.*{MEMORY}",
    "pad_code(real(2**17, 1, 1), 1024)": f"product.*{MEMORY}",
    "array_channel(real(256, 1024), 1024)": f"1024 samples per block.*{MEMORY}",
    "has_fir_inverse(real(2, 1024, 256))": f"matrix.*{MEMORY}",
    "is_ambiguity_resistant(real(41, 44, 22), 0)": f"code.*{MEMORY}",
    "algebraic_blind_symbols(cplx(2048, 17), real(16, 1), 1)": f"blocks.*{MEMORY}",
    "squared_free_distance(real(128, 1024, 1))": f"code.*{MEMORY}",
    "vector_ofdm_precoder(1024, 1, 0, real(1, 64))": f"fft_len.*{MEMORY}",
    "mlse_code([1, 0.5], 129, 1)": "coefficients.* 128",
    "mlse_code(np.ones(128), 2, 1)": r"states.* 2\^48",
    "information_rates(real(4096, 64, 1), 0, real(256, 1))": "values.* 8388608",
    "study(('nlms',), batch_symbols=2**22, training_symbols=2**22)": "training_symbols.* 5739795",
    "coded_study(order=2**31)": "order.* 256",
    "coded_study(num_taps_forward=2**31)": "num_taps_forward.* 8192",
    "impairments.white_noise(2**31, 1, RNG)": "count.* 93750000",
    "impairments.ppm_chips([0], 2**31)": "order.* 256",
    "impairments.ppm_chips(np.zeros(2**16), 256, 64)": f"symbols.*{MEMORY}",
    "impairments.stretch(real(9), 2**63)": "clock offset.* 1e6",
    "impairments.resample_channel([1], 2**31)": "taps_per_sample.* 262144",
    "impairments.Impairments(bits=2**63).apply(real(9), [1], RNG)": "bits.* 64",
    "required_snr.gaussian_channels(2**31, 4, RNG)": r"count.* to \d+",
    "required_snr.required_snr_db(None, [[1]], 4, 2**31, RNG)": r"symbols.* to \d+",
    "vector_ofdm_fading.rayleigh_rays([1], 0, 4096, 2**20, RNG)": f"count.*{MEMORY}",
    "vector_ofdm_fading.singular_values(VectorOfdm(1, 64), [1], 2**16, RNG)": f"count.*{MEMORY}",
    "vector_ofdm_theory.zf_error_rate(VectorOfdm(65536, 64), [1], 0)": f"fft_len.*{MEMORY}",
    "vector_ofdm_theory.ml_error_bounds(VectorOfdm(8192, 8), [1], 0)": f"fft_len.*{MEMORY}",
    "vector_ofdm_trials.measure_error_rate(VectorOfdm(4), [1], 0, 'zf', 2**31, RNG)": (
        "symbols.* 30000000"
    ),
    "command('ber --channel severe --batch-symbols 1G')": r"batch.symbols.* to \d+",
    "command('ber --channel rayleigh:2147483648')": "channel.* 4096",
}

DROPPED = [
    "drops(ppm_mlse_cb([1], 2), 'channel', 16385, channel)",
    "drops(mc_mlse_cb([[1]], [1], BPSK), 'channel', 16385, channel)",
    "drops(antenna_channel_model_cc([1]), 'channel', 4097, channel)",
    "drops(tomlinson_harashima_precoder_cc([1]), 'channel', 4097, channel)",
    "drops(vector_ofdm_detector_cb(4, 1, [1]), 'channel', 65537, channel)",
    "drops(mc_encoder_cc([[1]]), 'code', 2**20 + 1, lambda block: block.code().coefficients)",
    "drops(block_dfe_fb(ppm_taps(2)), 'taps', taps_to_pmt(ppm_taps(2, 16385)), "
    "lambda block: block.taps().forward)",
]

# The largest sizes together. Those that start with ! take seconds.
LARGEST = [
    "flow(block_dfe_cb(256, 16384, 4096))",
    "flow(block_dfe_cb(2, 16384, 4096, delay=2**19))",
    "flow(block_dfe_cb(256, 256, 4096))",
    "flow(block_dfe_cb(256, 1024, 0, algorithm='rls'))",
    "!flow(block_dfe_cb(256, 16384, 4096, 64, delay=4, signal_set=long_set(4096, 256)))",
    "flow(scalar_dfe_cb(long_set(4096, 256), 4096, 4096, 64, delay=4))",
    "flow(scalar_dfe_cb('biortho256', 4096, 4096, 32, bank=True, prewhiten=False))",
    "flow(ppm_modulator_bc(2, 64, signal_set=long_set(4096)))",
    "flow(ppm_slicer_cb(2, 64, signal_set=long_set(4096)))",
    "flow(soft_bits_ff(256, max_paths=1024, taps=ppm_taps(256, feedback=4096)))",
    "flow(ppm_mlse_cb(cplx(33), 2, traceback=1024))",
    "!flow(ppm_mlse_cb(cplx(16384), 256, 64, max_states=256))",
    "!flow(mc_mlse_cb(cplx(4096, 8), cplx(4096), BPSK, traceback=2**18))",
    "flow(bcjr_cf(cplx(13), BPSK, 1, overlap=127))",
    "!flow(turbo_decoder_fb(turbo_code(2**20, '1/3'), [1], long_set(21), 1))",
    "!flow(turbo_decoder_fb(TurboCode(511, 257, np.arange(2**20), np.arange(2**23) % 99), "
    "[1], long_set(6), 1))",
    "flow(mc_encoder_cc(cplx(4096, 256), num_antennas=16))",
    "flow(antenna_channel_model_cc(cplx(4096, 16, 16)))",
    "!flow(constellation_dfe_cb(dfe_taps(512, 8192, 14, 8192, 256), psk(256), algorithm='lms'))",
    "!flow(constellation_dfe_fb(dfe_taps(1024, 8192, 23, 8192, 256), algorithm='lms'))",
    "!flow(vector_ofdm_detector_cb(65536, 16, cplx(4), psk(256), method='dfe'))",
    "flow(vector_ofdm_modulator_cc(65536, 1, 65536))",
    "flow(blind_filterbank_receiver(np.eye(256, 255), 3, num_blocks=16384))",
    "flow(ppm_blind_receiver(32, 16, num_taps=128, delay_spread=64, max_carrier_offset=0.25))",
    "flow(ppm_receiver(256, 16, delay_spread=64, keep_metrics=True, max_carrier_offset=0.25))",
    "flow(ppm_packet_demodulator(4, [0, 1, 2, 2, 3, 0, 3, 3, 1, 0], 262134, 4, keep_metrics=True))",
    "flow(adsb_receiver(250e6))",
    "!flow(tuner_cc(1e5, 1))",
    "array_channel(real(1, 1024), 1024)",
    "!array_channel(real(22, 1024), 1024)",
    "!block_channel(cplx(2), 3423)",
    "!estimate_channel(cplx(2**22), RNG.integers(0, 8, 2**19), 8)",
    "!batch(study(('dfe', 'nlms'), batch_symbols=2869897, training_symbols=2869897))",
    "!mmse_block_dfe([1, 0.5j], 8, 2560, 8, 1, delay=0)",
    "!mmse_scalar_dfe([1, 0.5], 'ppm4', 2520, 8, 1, delay=0)",
    "!mmse_scalar_dfe([1, 0.5j], 'ppm4', 1830, 8, 1, delay=0)",
    "!serial_mmse_dfe([1, 0.5], 2780, 8, 1, delay=1)",
    "!serial_mmse_dfe([1, 0.5j], 1960, 8, 1, delay=1)",
]
