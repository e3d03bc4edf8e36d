id: ppmeq_turbo_decoder
label: Joint Turbo Decoder
category: '[ppmeq]/Equalizers'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        code: [c, f]
        taps: [complex_vector, real_vector]
    hide: part
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '4096'
-   id: rate
    label: Rate
    dtype: enum
    options: ['1/2', '1/3']
    option_labels: ['1/2', '1/3']
-   id: feedback
    label: Feedback Polynomial
    dtype: int
    default: '0o37'
    hide: part
-   id: forward
    label: Forward Polynomial
    dtype: int
    default: '0o21'
    hide: part
-   id: multiple
    label: Bits per Symbol
    dtype: int
    default: '1'
-   id: seed
    label: Interleaver Seed
    dtype: int
    default: '0'
    hide: part
-   id: channel
    label: Channel
    dtype: ${type.taps}
    default: '[0.7071, 0.7071]'
-   id: alphabet
    label: Alphabet
    dtype: raw
    default: '[-1, 1]'
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '0.5'
-   id: code
    label: Modulated Code
    dtype: raw
    default: None
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
    hide: part
-   id: max_iterations
    label: Most Iterations
    dtype: int
    default: '18'
-   id: early_stop
    label: Stop Early
    dtype: enum
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

inputs:
-   domain: stream
    dtype: ${type}
-   domain: message
    id: channel
    optional: true

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${1 <= frame_bits <= 2**20}
- ${3 <= feedback <= 511 and feedback % 2 == 1}
- ${forward >= 1 and forward != feedback}
- ${1 <= multiple <= 64}
- ${seed >= 0}
- ${any(channel)}
- ${noise_variance > 0}
- ${1 <= sps <= 64}
- ${1 <= max_iterations <= 1000}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.turbo_decoder_${type.code}b(
            ppmeq.design.turbo_code(${frame_bits}, '${rate}', feedback=${feedback},
                forward=${forward}, multiple=${multiple}, seed=${seed}),
            ${channel}, ${alphabet}, ${noise_variance}, code=${code}, sps=${sps},
            max_iterations=${max_iterations}, early_stop=${early_stop})
    callbacks:
    - set_channel(${channel})
    - set_noise_variance(${noise_variance})
    - set_max_iterations(${max_iterations})

documentation: |-
    Decodes a turbo code, a modulated code and a known channel together, by iteration. Without a modulated code it is a turbo equalizer.

    Input: frames of samples, back to back from the first sample.
    Output: the decoded bits, one per byte.

    Frame Bits, Rate, Feedback Polynomial, Forward Polynomial, Bits per Symbol, Interleaver Seed: the same as at the Turbo Encoder.
    Channel: the impulse response, that is, the samples received for one unit sample or chip, at the input's level. A new one may come on the channel port, as a vector or PDU. It must need no more states than the first.
    Alphabet: a constellation ('bpsk' or 'qpsk' in quotes, a constellation object, or a list of points), or a signal set such as 'ppm4'. Symbol s carries the bits of s, most significant first.
    Noise Variance: per sample, I and Q together.
    Modulated Code: the encoder's code, or None if there is none.
    Samples per Chip: used only with a signal set.
    Most Iterations: an iteration runs the channel's detector and both constituent decoders.
    Stop Early: whether to stop after an iteration that changes no decision.

file_format: 1
