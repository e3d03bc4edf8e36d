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
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: None
    hide: ${'part' if signal_set is None else 'none'}

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${2 <= order <= 256}
- ${1 <= sps <= 64}
- ${getattr(signal_set, 'order', order) == order}
- ${type == 'complex' or signal_set != 'fsk' or order == 2}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.ppm_slicer_${type.code}b(${order}, ${sps}, ${coherent}, signal_set=${signal_set})

documentation: |-
    Turns PPM chips into symbols by taking the largest chip of each, or the largest correlation with another signal set. It does not equalize, and the input must start at a symbol boundary.

    Order: the symbols in the alphabet, 2 to 256.
    Signal Set: None for PPM; 'biortho', 'simplex', 'walsh', 'biwalsh' or 'fsk', in quotes; or a ppmeq.design.SignalSet of this order.
    Samples per Chip: a chip is the sum of this many samples.
    Compare: real parts if the carrier's phase is known, and otherwise magnitudes, which cannot tell the symbols of a biorthogonal set apart.

file_format: 1
