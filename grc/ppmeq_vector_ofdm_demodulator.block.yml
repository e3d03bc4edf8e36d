id: ppmeq_vector_ofdm_demodulator
label: Vector OFDM Demodulator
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
    default: '0'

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
    make: ppmeq.vector_ofdm_demodulator_cc(${fft_len}, ${vector_size}, ${cp_len})

documentation: |-
    Takes the unitary DFT across the vectors of each OFDM symbol, element by element. With a prefix length, it also does the job of the Vector Prefix Remover.

    Input: samples, starting at the first sample of an OFDM symbol or its prefix.
    Output: one vector of M values per subcarrier, subcarrier 0 first.

    FFT Length: N, the number of subcarriers. An OFDM symbol is N vectors, one after another in a plain stream.
    Vector Size: M, the number of values per vector. With 1, this is ordinary OFDM.
    Prefix Length: in samples, not vectors. It should be at least the channel's length minus one.

file_format: 1
