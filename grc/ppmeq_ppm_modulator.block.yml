id: ppmeq_ppm_modulator
label: PPM Modulator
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

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: ${type}

asserts:
- ${2 <= order <= 256}
- ${1 <= sps <= 64}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.ppm_modulator_b${type.code}(${order}, ${sps})

documentation: |-
    Turns symbols into PPM chips: symbol s is a pulse of height 1 in chip s.

    Order: the chips in a symbol, 2 to 256.
    Samples per Chip: a chip lasts this many equal samples.

    A byte that is not below the order is sent as silence. packet_len tags are scaled.

file_format: 1
