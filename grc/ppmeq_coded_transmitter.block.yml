id: ppmeq_coded_transmitter
label: Coded Transmitter
category: '[ppmeq]/Links'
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
-   id: code
    label: Code
    dtype: raw
    default: None
-   id: constellation
    label: Constellation
    dtype: enum
    options: [bpsk, qpsk]
    option_labels: [BPSK, QPSK]
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '2'
-   id: pulse
    label: Pulse
    dtype: enum
    options: [rrc, rect]
    option_labels: [Root raised cosine, Rectangular]
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${'part' if pulse == 'rrc' else 'all'}
-   id: gap
    label: Gap (chips)
    dtype: int
    default: '64'
    hide: part
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.9'

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: ${type}

asserts:
- ${constellation == 'bpsk' or type == 'complex'}
- ${1 <= sps <= 16}
- ${pulse == 'rect' or sps >= 2}
- ${0 < rolloff <= 1}
- ${gap >= 0}
- ${0 <= amplitude <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.coded_transmitter(${code}, '${constellation}', ${sps}, '${pulse}', real=${type.code == 'f'}, rolloff=${rolloff}, gap=${gap}, amplitude=${amplitude})
    callbacks:
    - set_amplitude(${amplitude})

documentation: |-
    As PPM Transmitter, with a payload of BPSK or QPSK through a modulated code or a filterbank precoder.

    Code: ppmeq.io.load_code(path), ppmeq.design.filterbank_precoder('hadamard', 32, 8), ppmeq.design.vector_ofdm_precoder(8, 4, 8), or a matrix of N rows and K columns. None sends blocks of 32 symbols and 8 zeros.
    Constellation: QPSK, and a complex code, need complex samples.
    Pulse: root raised cosine (2 samples a chip or more), or rectangular.
    Roll-off: of the root raised cosine.
    Gap: silence after each frame.
    Amplitude: the largest sample that any frame can have.

file_format: 1
