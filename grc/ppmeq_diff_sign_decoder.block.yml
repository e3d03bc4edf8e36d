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
    Undoes the Differential Sign Encoder, even if every symbol has been negated. Only the first symbol then has the wrong sign. One wrong sign at the input makes two at the output.

    Order: the symbols in the alphabet; even, from 2 to 256.

    A byte that is not below the order passes as it is.

file_format: 1
