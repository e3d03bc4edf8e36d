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
    Turns symbols into the chips of pulse-position modulation (PPM), where symbol s is a pulse of height 1 in chip s. With another signal set, symbol s is waveform s.

    Input: one byte per symbol. A byte that is not below M is sent as silence.
    Output: samples. The values of packet_len tags are scaled to count samples.

    Order: M, the number of symbols in the alphabet, 2 to 256.
    Signal Set: None for PPM; a name in quotes, such as 'biortho', 'simplex', 'walsh', 'biwalsh' or 'fsk'; or a ppmeq.design.SignalSet of this order.
    Samples per Chip: a chip is sent as this many equal samples.

file_format: 1
