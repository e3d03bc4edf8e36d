id: ppmeq_ppm_blind_receiver
label: PPM Blind Receiver
category: '[ppmeq]/Links'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        code: [c, f]
    hide: part
-   id: order
    label: Order
    dtype: int
    default: '4'
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
-   id: num_taps
    label: Blind Taps (chips)
    dtype: int
    default: '30'
    hide: part
-   id: delay_spread
    label: Delay Spread (chips)
    dtype: int
    default: '16'
-   id: max_carrier_offset
    label: Max Carrier Offset
    dtype: real
    default: '0.025'
    hide: ${'part' if type == 'complex' else 'all'}
-   id: step_size
    label: Tracking Step
    dtype: real
    default: '0.02'
    hide: part

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: lock
    optional: true

asserts:
- ${3 <= order <= 32}
- ${1 <= sps <= 16}
- ${1 <= num_taps <= 128}
- ${0 <= delay_spread <= 64}
- ${0 <= max_carrier_offset <= 0.25}
- ${0 <= step_size <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.ppm_blind_receiver_${type.code}b(
            ${order}, ${sps},
            num_taps=${num_taps},
            delay_spread=${delay_spread},
            max_carrier_offset=${max_carrier_offset},
            step_size=${step_size})
    callbacks:
    - set_step_size(${step_size})

documentation: |-
    Locks to unframed pulse-position modulation (PPM) without training. It finds the channel, the polarity or carrier, the clock and the symbol boundary by itself, and starts again when it loses lock.

    Input: samples, whose data must look random.
    Output: one byte per symbol, while it is locked. The first symbol of each lock carries a lock tag. The lock port gives a dictionary whenever lock is gained or lost.

    Order: M, the number of chips per symbol, 3 to 32. 2-PPM has no skewness to adapt to.
    Samples per Chip: with 2 or more, the receiver also tracks the sample clock.
    Blind Taps: the length of the blind filter, up to 128 chips.
    Delay Spread: the length of the longest channel, up to 64 chips.
    Max Carrier Offset: the largest offset to search for, as a fraction of the sample rate.
    Tracking Step: the step size of the normalized LMS that adapts to the decisions after lock.

file_format: 1
