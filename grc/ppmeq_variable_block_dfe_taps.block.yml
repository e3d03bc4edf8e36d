id: ppmeq_variable_block_dfe_taps
label: PPM Block DFE Taps
category: '[ppmeq]/Equalizers'
flags: [show_id, python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    hide: part
-   id: channel
    label: Channel
    dtype: ${'complex_vector' if type == 'complex' else 'real_vector'}
    default: '[1, 0.5]'
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '0.01'
-   id: order
    label: Order
    dtype: int
    default: '8'
-   id: num_taps_forward
    label: Forward Taps (samples)
    dtype: int
    default: '16'
-   id: num_taps_feedback
    label: Feedback Taps (chips)
    dtype: int
    default: '8'
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
    hide: part
-   id: delay
    label: Delay (symbols)
    dtype: raw
    default: None
    hide: ${'part' if delay is None else 'none'}
-   id: decision
    label: Decision
    dtype: enum
    options: [whitened, largest]
    option_labels: [Whitened, Largest output]
    hide: part
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: None
    hide: ${'part' if signal_set is None else 'none'}

value: ${ppmeq.design.mmse_block_dfe(numpy.asarray(channel, str(type)), order, num_taps_forward, num_taps_feedback, noise_variance, sps=sps, delay=delay, decision=str(decision), signal_set=signal_set)}

asserts:
- ${any(channel)}
- ${noise_variance >= 0}
- ${2 <= order <= 256}
- ${1 <= num_taps_forward <= 4096}
- ${0 <= num_taps_feedback <= 4096}
- ${1 <= sps <= 64}
- ${getattr(signal_set, 'order', order) == order}
- ${delay is None or delay >= 0}

templates:
    imports: |-
        import numpy
        from gnuradio import ppmeq
    var_make: |-
        self.${id} = ${id} = ppmeq.design.mmse_block_dfe(
            numpy.asarray(${channel}, ${type}),
            ${order}, ${num_taps_forward}, ${num_taps_feedback}, ${noise_variance},
            sps=${sps}, delay=${delay}, decision='${decision}', signal_set=${signal_set})
    # GRC rewrites every word of a callback that names a variable. So this one has no keyword
    # arguments, and reads the old taps through their getter, or it would call itself.
    callbacks:
    - self.set_${id}(ppmeq.design.redesign_block_dfe(self.get_${id}(), ${channel}, ${noise_variance}))

documentation: |-
    A variable that holds the minimum mean squared error (MMSE) taps for a known channel. Give its ID to a PPM Block DFE that starts from designed taps.

    The taps are designed again whenever the channel or the noise variance changes. The other settings, and the delay, stay as they were when the flowgraph started.

    Type: the type of the equalizer's samples.
    Channel: the impulse response, that is, the samples received for one unit pulse, first sample first.
    Noise Variance: the mean of |noise|^2 per sample, which is the square of a Noise Source's amplitude.
    Order: M, the number of symbols in the alphabet, 2 to 256.
    Signal Set: None for PPM; a name in quotes, such as 'biortho', 'simplex', 'walsh', 'biwalsh' or 'fsk'; or a ppmeq.design.SignalSet of this order.
    Forward Taps: the length of the forward filter in samples. Choose about one symbol plus twice the channel's length.
    Feedback Taps: the length of the feedback filter in chips. Choose about the channel's length. For a set other than PPM, it counts elements of the selection vectors.
    Delay: the decision delay in symbols. None takes the best for the first channel. Give a number if the channel's spread or its first path will move.
    Decision: the whitened decision allows for the correlation between the errors of the outputs, and needs up to 4.6 dB less SNR.

file_format: 1
