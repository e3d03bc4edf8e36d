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
    Finds the most likely symbols behind a modulated code and a known channel in white noise, with one Viterbi algorithm for both.

    Input: blocks of N samples, starting at a block boundary.
    Output: K bytes per block, each the index of a constellation point.

    Code: the encoder's code.
    Channel: the impulse response, that is, the samples received for one unit sample, at the input's level. A new channel or code may come on its port, as a vector or PDU. It must need no more states than the first, so pad the first channel with zeros if necessary.
    Constellation: 'bpsk' or 'qpsk' in quotes, a constellation object, or a list of points. With Q points, Q^K must be 256 or less.
    Most States: 0 for the exact trellis, which has Q^(K L) states if a block reaches L later blocks. With fewer states, each survivor feeds back its own older blocks.
    Traceback: the least number of later blocks that a decision waits for. 0 chooses 32 + 8 L.
    Stream Ends: choose "After the last echo" if a finite stream includes the whole echo of its last block. That echo then gives no symbols of its own.

file_format: 1
