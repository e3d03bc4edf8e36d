id: ppmeq_bits_to_symbols
label: Bits to Symbols
category: '[ppmeq]/Symbols'
flags: [python]

parameters:
-   id: order
    label: Order
    dtype: int
    default: '8'
-   id: packed
    label: Input
    dtype: enum
    options: ['False', 'True']
    option_labels: [One bit a byte, Eight bits a byte]

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${order in (2, 4, 8, 16, 32, 64, 128, 256)}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.bits_to_symbols_bb(${order}, ${packed})

documentation: |-
    Groups bits into symbols of log2(M) bits, most significant bit first, and outputs one byte per symbol. Zeros fill the last symbol of the stream, and of each packet that a packet_len tag marks.

    Order: M, a power of two from 2 to 256.
    Input: whether an input byte holds one bit or eight.

file_format: 1
