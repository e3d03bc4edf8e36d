id: ppmeq_ppm_slicer
label: PPM Slicer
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
    hide: part
-   id: order
    label: Order
    dtype: int
    default: '8'
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
-   id: coherent
    label: Compare
    dtype: enum
    options: ['True', 'False']
    option_labels: [Real parts, Magnitudes]

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${2 <= order <= 256}
- ${1 <= sps <= 64}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.ppm_slicer_${type.code}b(${order}, ${sps}, ${coherent})

documentation: |-
    Turns PPM chips into symbols by taking the largest chip of each. It does not equalize, and the input must start at a symbol boundary.

    Order: the chips in a symbol, 2 to 256.
    Samples per Chip: a chip is the sum of this many samples.
    Compare: real parts if the carrier's phase is known, and otherwise magnitudes.

file_format: 1
