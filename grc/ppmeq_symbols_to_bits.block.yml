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
    Splits symbols of log2(order) bits into bits, most significant first. Bits that do not fill a byte at the end of the stream, or of a packet marked by a packet_len tag, are padding and are dropped.

    Order: a power of two, 2 to 256.
    Output: one bit a byte, or eight.

file_format: 1
