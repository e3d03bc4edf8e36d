id: ppmeq_tomlinson_harashima_modulo
label: Tomlinson-Harashima Modulo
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
        tap: [complex, real]
    hide: part
-   id: first_tap
    label: First Tap
    dtype: ${type.tap}
    default: '0.7071'
-   id: modulus
    label: Modulus
    dtype: real
    default: '4.0'

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: ${type}

asserts:
- ${first_tap != 0}
- ${1e-6 <= modulus <= 1e6}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.tomlinson_harashima_modulo_${type.code}${type.code}(${first_tap}, ${modulus})
    callbacks:
    - set_first_tap(${first_tap})

documentation: |-
    The receiver for Tomlinson-Harashima precoding. It divides by the channel's first tap, and folds I and Q each into one modulus around zero.

    Input: samples.
    Output: the points that were sent plus folded noise, ready for a slicer.

    First Tap: the channel's first tap, at the input's level.
    Modulus: the same as at the precoder.

file_format: 1
