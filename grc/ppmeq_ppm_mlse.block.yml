id: ppmeq_ppm_mlse
label: PPM Sequence Detector (MLSE)
category: '[ppmeq]/Equalizers'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        code: [c, f]
        taps: [complex_vector, real_vector]
    hide: part
-   id: channel
    label: Channel
    dtype: ${type.taps}
    default: '[1, -1, 1]'
-   id: order
    label: Order
    dtype: int
    default: '8'
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: "'ppm'"
    hide: part
-   id: max_states
    label: Most States
    dtype: int
    default: '0'
    hide: ${'none' if max_states else 'part'}
-   id: traceback_symbols
    label: Traceback
    dtype: int
    default: '0'
    hide: part
-   id: terminated
    label: Stream Ends
    dtype: enum
    options: ['False', 'True']
    option_labels: [Anywhere, After the last echo]
    hide: part

inputs:
-   domain: stream
    dtype: ${type}
-   domain: message
    id: channel
    optional: true

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${2 <= order <= 256}
- ${1 <= sps <= 64}
- ${any(channel)}
- ${max_states == 0 or max_states >= order}
- ${traceback_symbols >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.ppm_mlse_${type.code}b(${channel}, ${order}, ${sps}, signal_set=${signal_set},
            max_states=(${max_states}) or None, traceback=(${traceback_symbols}) or None,
            terminated=${terminated})
    callbacks:
    - set_channel(${channel})

documentation: |-
    Finds the most likely sequence of symbols on a known channel in white noise, by the Viterbi algorithm.

    Input: samples, starting at a symbol boundary.
    Output: one byte per symbol. Output n is symbol n.

    Channel: the impulse response, that is, the samples received for one unit chip, at the input's level. A new one may come on the channel port, as a vector or PDU. It must reach no more symbols than the first, so pad the first with zeros if necessary.
    Order: M, the number of symbols in the alphabet, 2 to 256.
    Signal Set: None for PPM; a name in quotes, such as 'biortho', 'simplex', 'walsh', 'biwalsh' or 'fsk'; or a ppmeq.design.SignalSet of this order.
    Most States: 0 for the exact trellis, which has M^L states if the echo of a symbol reaches L later symbols. With fewer states, each survivor feeds back its own older symbols.
    Traceback: the least number of later symbols that a decision waits for. 0 chooses 32 + 8 L.
    Stream Ends: choose "After the last echo" if a finite stream includes the whole echo of its last symbol. That echo then gives no symbols of its own.

file_format: 1
