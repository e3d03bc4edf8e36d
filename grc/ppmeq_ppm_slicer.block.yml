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
    Decides symbols without equalizing. For pulse-position modulation (PPM) it picks the largest chip, and for another signal set the waveform that correlates best.

    Input: samples, starting at a symbol boundary.
    Output: one byte per symbol.

    Order: M, the number of symbols in the alphabet, 2 to 256.
    Signal Set: None for PPM; a name in quotes, such as 'biortho', 'simplex', 'walsh', 'biwalsh' or 'fsk'; or a ppmeq.design.SignalSet of this order.
    Samples per Chip: a chip is the sum of this many samples.
    Compare: real parts if the carrier phase is known, and otherwise magnitudes. Magnitudes cannot tell a biorthogonal symbol from its negative.

file_format: 1
