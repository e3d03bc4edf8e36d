id: ppmeq_ppm_frame_modulator
label: PPM Frame Modulator
category: '[ppmeq]/Frames'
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
    dtype: int
    default: '2'
-   id: pulse_taps
    label: Pulse Taps
    dtype: real_vector
    default: '[1, 1]'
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
- ${signal_set != 'fsk' or type == 'complex'}
- ${order in (2, 4, 8, 16, 32, 64, 128, 256)}
- ${1 <= sps <= 16}
- ${1 <= len(pulse_taps) <= 64 * sps}
- ${gap >= 0}
- ${0 <= amplitude <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.ppm_frame_modulator_${type.code}(${order}, ${sps}, ${pulse_taps}, gap=${gap}, amplitude=${amplitude}, signal_set=${signal_set}, fec=${fec})
    callbacks:
    - set_amplitude(${amplitude})

documentation: |-
    Sends each PDU of up to 8192 bytes as one frame: a burst of samples that holds a preamble, a header, and the payload with its CRC-32. The first sample of a burst carries a packet_len tag, and the PDU's metadata as tags.

    Signal Set: the waveforms of the payload's symbols. Only PPM is never negative, as light needs, and FSK needs complex samples.
    Order: the number of symbols in the alphabet; a power of two from 2 to 256.
    Error Correction: the rate of the code that protects the payload. Lower rates take longer and survive more noise. Receivers read the rate from the header; those of release 0.1 skip such frames.
    Pulse Taps: the samples of one pulse, at any scale. Link Transmitter has the usual pulses built in.
    Gap: chips of silence after each frame.
    Amplitude: the largest sample that any frame can have, at most 1.

file_format: 1
