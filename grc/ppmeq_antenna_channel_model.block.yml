id: ppmeq_antenna_channel_model
label: Antenna Channel Model
category: '[ppmeq]/Measurement'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        code: [c, f]
    hide: part
-   id: num_transmit
    label: Transmit Antennas
    dtype: int
    default: '2'
    hide: part
-   id: num_receive
    label: Receive Antennas
    dtype: int
    default: '2'
    hide: part
-   id: channel
    label: Channel
    dtype: raw
    default: '[[[1, 0.5], [-0.5, 1]], [[0.5, 0], [0, 0.5]]]'
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '0'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: ${type}
    multiplicity: ${num_transmit}
-   domain: message
    id: channel
    optional: true

outputs:
-   domain: stream
    dtype: ${type}
    multiplicity: ${num_receive}

asserts:
- ${1 <= num_transmit <= 16}
- ${1 <= num_receive <= 16}
- ${((1, 1) + __import__('numpy').shape(getattr(channel, 'coefficients', channel)))[-2:] == (num_receive, num_transmit) or num_receive == num_transmit == __import__('numpy').ndim(channel) == 1}
- ${noise_variance >= 0}
- ${seed >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.antenna_channel_model_${type.code}${type.code}(${channel}, ${noise_variance}, ${seed})
    callbacks:
    - set_channel(${channel})
    - set_noise_variance(${noise_variance})

documentation: |-
    Simulates multipath from each transmit antenna to each receive antenna, and adds white Gaussian noise.

    Input: one stream per transmit antenna.
    Output: one stream per receive antenna.

    Transmit Antennas, Receive Antennas: 1 to 16. They are the numbers of columns and rows of the channel's matrices.
    Channel: a list of matrices with H[0] first, as from numpy.load(path); a single matrix; or a ppmeq.design.PolynomialMatrix. A new channel must have the same antennas. It may also come on the channel port, flattened, as a vector or PDU.
    Noise Variance: per sample and antenna, I and Q together.
    Seed: the same seed, including 0, always gives the same noise.

file_format: 1
