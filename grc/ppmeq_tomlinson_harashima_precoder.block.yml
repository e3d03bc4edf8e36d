id: ppmeq_tomlinson_harashima_precoder
label: Tomlinson-Harashima Precoder
category: '[ppmeq]/Symbols'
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
    default: '[0.7071, 0.7071]'
-   id: modulus
    label: Modulus
    dtype: real
    default: '4.0'

inputs:
-   domain: stream
    dtype: ${type}
-   domain: message
    id: channel
    optional: true

outputs:
-   domain: stream
    dtype: ${type}

asserts:
- ${len(channel) > 0 and channel[0] != 0}
- ${1e-6 <= modulus <= 1e6}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.tomlinson_harashima_precoder_${type.code}${type.code}(${channel}, ${modulus})
    callbacks:
    - set_channel(${channel})

documentation: |-
    Subtracts a known channel's echo from each point before it is sent, and folds I and Q to bound the power. The receiver is the Tomlinson-Harashima Modulo block.

    Input: constellation points.
    Output: one sample per point.

    Channel: the impulse response, first tap first. Only the first tap's energy reaches the decision. A new channel may come on the channel port, as a vector or PDU.
    Modulus: the number of levels on one axis times their spacing: 4 for the levels +-1, and 8 for +-1, +-3.

file_format: 1
