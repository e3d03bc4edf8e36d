id: ppmeq_diff_sign_encoder
label: Differential Sign Encoder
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
    make: ppmeq.diff_sign_encoder_bb(${order})

documentation: |-
    Codes the sign of biorthogonal symbols differentially, so that a receiver may get every sign wrong, as a blind one can. Symbol s + Order/2 is the negative of symbol s. A negative input changes the sign that is sent, and a positive one keeps it.

    Order: the symbols in the alphabet; even, from 2 to 256.

    A byte that is not below the order passes as it is.

file_format: 1
