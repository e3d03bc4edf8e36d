id: ppmeq_link_transmitter
label: Link Transmitter
category: '[ppmeq]/Links'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    hide: part
-   id: waveform
    label: Waveform
    dtype: raw
    default: ppmeq.Waveform()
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
- ${getattr(waveform, 'real', None) == (type == 'float')}
- ${gap >= 0}
- ${0 <= amplitude <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.link_transmitter(${waveform}, gap=${gap}, amplitude=${amplitude})
    callbacks:
    - set_amplitude(${amplitude})

documentation: |-
    Sends each PDU of up to 8192 bytes as one frame: a burst of samples that holds a preamble, a header, and the payload with its CRC-32. The first sample of a burst carries a packet_len tag, and the PDU's metadata as tags.

    Type: that of the Waveform.
    Waveform: the ID of a Waveform variable, which both ends of the link share.
    Gap: chips of silence after each frame.
    Amplitude: the largest sample that any frame can have, at most 1.

file_format: 1
