id: ppmeq_blind_adapter
label: PPM Blind Adapter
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
    hide: part
-   id: num_taps
    label: Taps (chips)
    dtype: int
    default: '30'
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
-   id: algorithm
    label: Algorithm
    dtype: enum
    options: [whitened, gradient]
    option_labels: [Whitened, Gradient]
-   id: window
    label: Window (chips)
    dtype: raw
    default: None
    hide: part
-   id: step_size
    label: Step
    dtype: real
    default: '0.15'
    hide: ${'none' if algorithm == 'gradient' else 'all'}

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: float

asserts:
- ${1 <= num_taps <= 128}
- ${1 <= sps <= 4}
- ${window is None or window >= (256 if algorithm == 'whitened' else 1)}
- ${0 <= step_size <= 10}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.blind_adapter_${type.code}f(${num_taps}, ${sps}, algorithm='${algorithm}', window=${window}, step_size=${step_size})
    callbacks:
    - set_step_size(${step_size})

documentation: |-
    A linear equalizer for pulse-position modulation (PPM) that needs no training. It adapts to maximise the skewness of its output. 2-PPM has no skewness, and cannot be equalized in this way. To get symbols, use PPM Blind Receiver.

    Input: samples.
    Output: one float per chip, with zero mean, unit power and positive pulses, at an unknown delay.

    Taps: the length of the filter, up to 128 chips.
    Algorithm: Whitened converges within one window. Gradient is the slower update of Klein and Huang.
    Window: the number of chips between updates. None means 4000, or 128 for Gradient.
    Step: the step size of Gradient. It suits any input level.

file_format: 1
