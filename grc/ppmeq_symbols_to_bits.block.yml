id: ppmeq_symbols_to_bits
label: Symbols to Bits
category: '[ppmeq]/Symbols'
flags: [python]

parameters:
-   id: order
    label: Order
    dtype: int
    default: '8'
-   id: packed
    label: Output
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
    make: ppmeq.symbols_to_bits_bb(${order}, ${packed})

documentation: |-
    Takes one byte per symbol, and splits it into log2(M) bits, most significant bit first. Bits that do not fill a byte at the end of the stream, or of a packet that a packet_len tag marks, are padding and are dropped.

    Order: M, a power of two from 2 to 256.
    Output: whether an output byte holds one bit or eight.

file_format: 1
