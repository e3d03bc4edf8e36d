id: ppmeq_vector_ofdm_detector
label: Vector OFDM Detector
category: '[ppmeq]/Equalizers'
flags: [python]

parameters:
-   id: fft_len
    label: Subcarriers
    dtype: int
    default: '64'
-   id: vector_size
    label: Vector Size
    dtype: int
    default: '2'
-   id: code
    label: Code
    dtype: raw
    default: None
-   id: constellation
    label: Constellation
    dtype: raw
    default: '[-1, 1]'
-   id: method
    label: Method
    dtype: enum
    options: [mmse, zf, dfe, ml]
    option_labels: [MMSE, Zero forcing, MMSE-DFE, Maximum likelihood]
-   id: channel
    label: Channel
    dtype: complex_vector
    default: '[0.8, 0.6]'
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '0.01'
-   id: channel_tag
    label: Channel Tag
    dtype: string
    default: channel
    hide: part

inputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: channel
    optional: true

outputs:
-   label: symbols
    domain: stream
    dtype: byte
-   label: soft
    domain: stream
    dtype: complex
    optional: true
-   label: variance
    domain: stream
    dtype: float
    optional: true

asserts:
- ${1 <= fft_len <= 65536}
- ${1 <= vector_size <= 1024}
- ${any(channel)}
- ${noise_variance >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.vector_ofdm_detector_cb(${fft_len}, ${vector_size}, ${channel}, ${constellation},
            code=${code}, method='${method}', noise_variance=${noise_variance},
            channel_tag=${channel_tag})
    callbacks:
    - set_channel(${channel})
    - set_noise_variance(${noise_variance})

documentation: |-
    Detects the symbols on each subcarrier of vector OFDM, or of OFDM with a modulated code.

    Input: N M values per OFDM symbol, from the Vector OFDM Demodulator.
    Output: N K bytes per OFDM symbol, each the index of a constellation point. The soft output has their unbiased estimates. The variance output has the variance of each estimate's error, and needs the soft output to be connected too.

    Subcarriers, Vector Size: N and M, the same as at the demodulator.
    Code: the encoder's constant M by K matrix, or None for K = M. For example, [[1], [0]] inserts a zero after each symbol.
    Constellation: 'bpsk' or 'qpsk' in quotes, a constellation object, or a list of points.
    Method: with Q points, maximum likelihood needs Q^K to be 65536 or less.
    Channel: the impulse response, that is, the samples received for one unit sample, at the input's level. A new one may come on the channel port, as a vector or PDU.
    Noise Variance: per complex input value.
    Channel Tag: the key of tags whose value is a channel, or empty for none. Such a channel applies from the OFDM symbol that holds the tag.

file_format: 1
