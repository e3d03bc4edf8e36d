id: ppmeq_soft_bits
label: Soft Bits
category: '[ppmeq]/Symbols'
flags: [python]

parameters:
-   id: order
    label: Order
    dtype: int
    default: '8'
-   id: method
    label: Method
    dtype: enum
    options: [exact, max_log]
    option_labels: [Exact, Max-log]
-   id: scale
    label: Scale
    dtype: real
    default: '1.0'
-   id: dfe_taps
    label: DFE Taps
    dtype: raw
    default: None
-   id: max_paths
    label: Most Paths
    dtype: int
    default: '32'
    hide: part
-   id: taps_tag
    label: Taps Tag
    dtype: string
    default: dfe_taps
    hide: part

inputs:
-   label: soft
    domain: stream
    dtype: float
    vlen: ${order}
-   domain: message
    id: taps
    optional: true

outputs:
-   domain: stream
    dtype: float

asserts:
- ${order in (2, 4, 8, 16, 32, 64, 128, 256)}
- ${abs(scale) <= 1e6}
- ${1 <= max_paths <= 1024}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.soft_bits_ff(${order}, method='${method}', scale=${scale}, taps=${dfe_taps},
            max_paths=${max_paths}, taps_tag=${taps_tag})
    callbacks:
    - set_scale(${scale})
    - set_taps(${dfe_taps})

documentation: |-
    Turns the soft output of PPM Block DFE, with the whitened decision, into log-likelihood ratios of bits.

    Input: one vector of M floats per symbol.
    Output: one float per bit, ln(P(1) / P(0)), most significant bit first. Positive means 1, as the FEC decoders expect.

    Order: M, the number of symbols in the alphabet: a power of two.
    Method: Exact sums over all symbols that have each value of a bit. Max-log takes only the likeliest.
    Scale: a factor on the ratios. The convolutional decoder clips at 2.7, so give it about 0.25.
    DFE Taps: the equalizer's taps variable, or None. With the taps, the ratios allow for wrong decisions in the equalizer's feedback. Without them, the ratios are overconfident after a wrong decision. New taps may also come on the taps port or in a tag.
    Most Paths: the most alternatives to the equalizer's past decisions that are weighed.
    Taps Tag: the key of tags whose value is ppmeq.taps_to_pmt(taps).

file_format: 1
