id: ppmeq_ppm_transmitter
label: PPM Transmitter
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
-   id: signal_set
    label: Signal Set
    dtype: string
    default: ppm
    options: [ppm, biortho, simplex, walsh, biwalsh, fsk]
    option_labels: [PPM, Biorthogonal PPM, Simplex, Walsh, Biorthogonal Walsh, FSK]
    hide: ${'part' if signal_set == 'ppm' else 'none'}
-   id: order
    label: Order
    dtype: int
    default: '8'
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
- ${signal_set != 'fsk' or type == 'complex' or carrier_hz != 0}
- ${order in (2, 4, 8, 16, 32, 64, 128, 256)}
- ${1 <= (sample_rate / chip_rate if chip_rate else sps) <= 100000}
- ${abs(carrier_hz) <= sample_rate / 2}
- ${pulse == 'rect' or sps > 1 or chip_rate > 0}
- ${0 < rolloff <= 1}
- ${gap >= 0}
- ${0 <= amplitude <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.ppm_transmitter(${order}, ${sps}, '${pulse}', real=${type.code == 'f'}, rolloff=${rolloff}, gap=${gap}, amplitude=${amplitude}, sample_rate=${sample_rate}, chip_rate=${chip_rate}, carrier_hz=${carrier_hz}, fec=${fec}, signal_set=${signal_set})
    callbacks:
    - set_amplitude(${amplitude})

documentation: |-
    Sends each PDU of up to 8192 bytes as one frame: a burst of samples that holds a preamble, a header, and the payload with its CRC-32. The first sample of a burst carries a packet_len tag, and the PDU's metadata as tags. It is a Link Transmitter for PPM and its relatives, with the waveform's settings in the block.

    Signal Set: the waveforms of the payload's symbols. Only PPM is never negative, as light needs, and FSK needs complex samples.
    Order: the number of symbols in the alphabet; a power of two from 2 to 256.
    Error Correction: the rate of the payload's code; 1/2 suits most links. Such frames name their waveform, so a receiver needs only the rates, the carrier and any custom code. None sends frames that every release reads.
    Chip Rate: chips per second, in place of Samples per Chip if it is not 0. Any sample rate from about 1.4 times this will do.
    Carrier: where the signal is centred: its offset in Complex samples, or the audio or intermediate frequency in Float ones.
    Sample Rate: needed only with a Chip Rate or a Carrier.
    Pulse: root raised cosine for radio, which needs about 1.4 samples per chip or more; or rectangular for light.
    Roll-off: the excess bandwidth of the root raised cosine.
    Gap: chips of silence after each frame.
    Amplitude: the largest sample that any frame can have, at most 1.

file_format: 1
