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
-   id: fec
    label: Error Correction
    dtype: string
    default: none
    options: [none, 1/3, 1/2, 2/3, 5/6]
    option_labels: [None, Rate 1/3, Rate 1/2, Rate 2/3, Rate 5/6]
-   id: sps
    label: Samples per Chip
    dtype: real
    default: '2'
    hide: ${'all' if chip_rate else 'none'}
-   id: chip_rate
    label: Chip Rate
    dtype: real
    default: '0'
    hide: ${'none' if chip_rate else 'part'}
-   id: carrier_hz
    label: Carrier (Hz)
    dtype: real
    default: '0'
    hide: ${'none' if carrier_hz else 'part'}
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '0'
    hide: ${'none' if chip_rate or carrier_hz else 'part'}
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
- ${fec in ('none', '1/3', '1/2', '2/3', '5/6')}
- ${constellation == 'bpsk' or type == 'complex' or carrier_hz != 0}
- ${1 <= (sample_rate / chip_rate if chip_rate else sps) <= 100000}
- ${abs(carrier_hz) <= sample_rate / 2}
- ${pulse == 'rect' or sps > 1 or chip_rate > 0}
- ${0 < rolloff <= 1}
- ${gap >= 0}
- ${0 <= amplitude <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.coded_transmitter(${code}, '${constellation}', ${sps}, '${pulse}', real=${type.code == 'f'}, rolloff=${rolloff}, gap=${gap}, amplitude=${amplitude}, sample_rate=${sample_rate}, chip_rate=${chip_rate}, carrier_hz=${carrier_hz}, fec=${fec})
    callbacks:
    - set_amplitude(${amplitude})

documentation: |-
    Sends each PDU of up to 8192 bytes as one frame: a burst of samples that holds a preamble, a header, and the payload with its CRC-32. The first sample of a burst carries a packet_len tag, and the PDU's metadata as tags. It is a Link Transmitter for BPSK or QPSK through a modulated code or a precoder, with the waveform's settings in the block.

    Code: ppmeq.io.load_code(path), ppmeq.design.filterbank_precoder('hadamard', 32, 8), ppmeq.design.vector_ofdm_precoder(8, 4, 8), or a matrix of N rows and K columns. None sends blocks of 32 symbols followed by 8 zeros.
    Constellation: the symbols that the code carries. QPSK needs complex samples, as does a complex code.
    Error Correction: the rate of the payload's code; 1/2 suits most links. Such frames name their waveform, so a receiver needs only the rates, the carrier and any custom code. None sends frames that every release reads.
    Chip Rate: chips per second, in place of Samples per Chip if it is not 0. Any sample rate from about 1.4 times this will do.
    Carrier: where the signal is centred: its offset in Complex samples, or the audio or intermediate frequency in Float ones.
    Sample Rate: needed only with a Chip Rate or a Carrier.
    Pulse: root raised cosine for radio, which needs about 1.4 samples per chip or more; or rectangular for light.
    Roll-off: the excess bandwidth of the root raised cosine.
    Gap: chips of silence after each frame.
    Amplitude: the largest sample that any frame can have, at most 1.

file_format: 1
