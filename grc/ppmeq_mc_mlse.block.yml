id: ppmeq_mc_mlse
label: Modulated Code Sequence Detector (MLSE)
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
-   id: code
    label: Code
    dtype: raw
    default: '[[1], [1]]'
-   id: channel
    label: Channel
    dtype: ${type.taps}
    default: '[0.7071, 0.7071]'
-   id: constellation
    label: Constellation
    dtype: raw
    default: '[-1, 1]'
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
-   domain: message
    id: code
    optional: true

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${hasattr(code, 'coefficients') or hasattr(code[0], '__len__')}
- ${any(channel)}
- ${max_states == 0 or max_states >= 2}
- ${traceback_symbols >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.mc_mlse_${type.code}b(${code}, ${channel}, ${constellation},
            max_states=(${max_states}) or None, traceback=(${traceback_symbols}) or None,
            terminated=${terminated})
    callbacks:
    - set_code(${code})
    - set_channel(${channel})

documentation: |-
    Finds the most likely symbols behind a modulated code and a known channel in white noise, by one Viterbi algorithm for both. N samples in give K symbols out, as positions in the constellation. The input must start at a block boundary.

    Code: the encoder's.
    Channel: the samples received for one unit sample sent, at the input's level. A new channel or code, also as a vector or PDU on its port, must need no more states than the first, so pad the first channel with zeros if need be.
    Constellation: a constellation object, or a list of Q points. Q^K must be 256 or less.
    Most States: 0 for the exact trellis, which has Q^(K L) states if a block reaches L blocks beyond its own. With fewer, each survivor feeds back its own older blocks.
    Traceback: the fewest later blocks that a decision waits for; 0 chooses 32 + 8 L.
    Stream Ends: "After the last echo" if a finite stream has the whole tail of the code and the channel, which then gives no symbols of its own.

file_format: 1
