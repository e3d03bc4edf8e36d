id: ppmeq_burst_padder
label: Burst Padder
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
-   id: lead
    label: Lead (samples)
    dtype: int
    default: '0'
-   id: tail
    label: Tail (samples)
    dtype: int
    default: '0'

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: ${type}

asserts:
- ${0 <= lead <= 2**30}
- ${0 <= tail <= 2**30}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.burst_padder_${type.code}${type.code}(${lead}, ${tail})

documentation: |-
    Turns bursts into the unbroken stream that a radio needs.

    Input: bursts of samples, each starting at a packet_len tag.
    Output: the same bursts, never split, with zeros between them. The zeros come as fast as they are taken, so a radio or a throttle must follow. Leave the radio's length tag empty.

    Lead: the number of zeros to send first, for a device that loses its first buffers. For a HackRF, use 1000000.
    Tail: the number of zeros that end a finite stream, for a device that sends only full buffers. For a HackRF, use 2600000.

file_format: 1
