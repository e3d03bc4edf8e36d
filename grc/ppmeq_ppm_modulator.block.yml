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
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: None
    hide: ${'part' if signal_set is None else 'none'}

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: ${type}

asserts:
- ${2 <= order <= 256}
- ${1 <= sps <= 64}
- ${getattr(signal_set, 'order', order) == order}
- ${type == 'complex' or signal_set != 'fsk' or order == 2}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.ppm_modulator_b${type.code}(${order}, ${sps}, signal_set=${signal_set})

documentation: |-
    Turns symbols into PPM chips: symbol s is a pulse of height 1 in chip s, or waveform s of another signal set.

    Order: the symbols in the alphabet, 2 to 256.
    Signal Set: None for PPM; 'biortho', 'simplex', 'walsh', 'biwalsh' or 'fsk', in quotes; or a ppmeq.design.SignalSet of this order.
    Samples per Chip: a chip lasts this many equal samples.

    A byte that is not below the order is sent as silence. packet_len tags are scaled.

file_format: 1
