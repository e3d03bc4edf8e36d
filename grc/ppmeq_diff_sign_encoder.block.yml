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
    Codes the signs of biorthogonal symbols differentially, so that the data survives a receiver that negates every symbol, as a blind one may. Symbol s + M/2 is the negative of symbol s. A negative input flips the sign that is sent, and a positive input keeps it.

    Input and output: one byte per symbol. A byte that is not below M passes unchanged.

    Order: M, the number of symbols in the alphabet: an even number from 2 to 256.

file_format: 1
