id: ppmeq_vector_prefix_remover
label: Vector Prefix Remover
category: '[ppmeq]/OFDM'
flags: [python]

parameters:
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
-   id: vector_size
    label: Vector Size
    dtype: int
    default: '2'
-   id: cp_len
    label: Prefix Length
    dtype: int
    default: '16'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${fft_len >= 1}
- ${vector_size >= 1}
- ${fft_len * vector_size <= 65536}
- ${0 <= cp_len <= fft_len * vector_size}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.vector_prefix_remover_cc(${fft_len}, ${vector_size}, ${cp_len})

documentation: |-
    Drops the cyclic prefix that leads each OFDM symbol. The input must start at the first sample of a prefix.

    FFT Length: N, the number of subcarriers. An OFDM symbol is N vectors, one after another in a plain stream.
    Vector Size: M, the number of values per vector. With 1, this is ordinary OFDM.
    Prefix Length: in samples, not vectors. It should be at least the channel's length minus one.

file_format: 1
