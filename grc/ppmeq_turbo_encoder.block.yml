id: ppmeq_turbo_encoder
label: Turbo Encoder
category: '[ppmeq]/Symbols'
flags: [python]

parameters:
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

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${1 <= frame_bits <= 2**20}
- ${3 <= feedback <= 511 and feedback % 2 == 1}
- ${forward >= 1 and forward != feedback}
- ${1 <= multiple <= 64}
- ${seed >= 0}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.turbo_encoder_bb(
            ppmeq.design.turbo_code(${frame_bits}, '${rate}', feedback=${feedback},
                forward=${forward}, multiple=${multiple}, seed=${seed}))

documentation: |-
    Encodes frames with two recursive convolutional codes, and then punctures and interleaves them.

    Input and output: one bit per byte. Zeros fill the last frame of a finite stream.

    Frame Bits: the number of input bits per frame.
    Rate: the code rate, not counting the few bits that terminate the two encoders.
    Feedback Polynomial, Forward Polynomial: the highest bit has no delay, as in the usual octal notation.
    Bits per Symbol: a frame is padded to a multiple of this. Give log2(M) for M symbols, or K log2(Q) for a modulated code that takes K of Q points.
    Interleaver Seed: the seed from which the interleavers are drawn. The decoder needs the same one.

file_format: 1
