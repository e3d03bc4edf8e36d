id: ppmeq_diff_sign_decoder
label: Differential Sign Decoder
category: '[ppmeq]/Symbols'
flags: [python]

parameters:
-   id: order
    label: Order
    dtype: int
    default: '8'

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${2 <= order <= 256 and order % 2 == 0}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.diff_sign_decoder_bb(${order})

documentation: |-
    Undoes the Differential Sign Encoder, even if every symbol has been negated; only the first symbol then has the wrong sign. One wrong sign at the input causes two at the output.

    Input and output: one byte per symbol. A byte that is not below M passes unchanged.

    Order: M, the number of symbols in the alphabet: an even number from 2 to 256.

file_format: 1
