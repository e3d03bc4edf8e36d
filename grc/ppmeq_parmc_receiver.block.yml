id: ppmeq_parmc_receiver
label: PARMC Blind Receiver
category: '[ppmeq]/Equalizers'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: '[[[1], [0], [0]], [[0], [1], [0]]]'
-   id: channel_length
    label: Channel Length
    dtype: int
    default: '5'
-   id: constellation
    label: Constellation
    dtype: raw
    default: '[1, 1j, -1, -1j]'
-   id: num_blocks
    label: Blocks per Segment
    dtype: int
    default: '500'
-   id: differential
    label: Differential
    dtype: enum
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: pilot
    label: Pilot
    dtype: raw
    default: '[]'
    hide: part
-   id: num_antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: part
-   id: undersampling
    label: Undersampling
    dtype: int
    default: '1'
    hide: part
-   id: tracking_step_size
    label: Tracking Step Size
    dtype: real
    default: '0.02'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${hasattr(code, 'coefficients') or hasattr(code[0], '__len__')}
- ${1 <= channel_length <= 64}
- ${1 <= num_blocks <= 100000}
- ${1 <= num_antennas <= 16}
- ${undersampling >= 1}
- ${0 <= tracking_step_size <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.parmc_receiver(${code}, ${channel_length}, ${constellation},
            num_blocks=${num_blocks}, differential=${differential}, pilot=${pilot},
            num_antennas=${num_antennas}, undersampling=${undersampling},
            tracking_step_size=${tracking_step_size})
    callbacks:
    - set_tracking_step_size(${tracking_step_size})

documentation: |-
    Receives a polynomial ambiguity resistant modulated code (PARMC) through an unknown channel, with no training. It estimates the channel from one segment, decides that segment and the later ones with an MMSE-DFE, and starts again when it loses lock. The input must start at a block boundary. Output n is the constellation index of symbol n, or 0 where there is no signal. Symbols come out one segment at a time.

    Code: the encoder's code, including any padding, such as ppmeq.design.pad_code(ppmeq.design.parmc_code(3, 3), 4).
    Channel Length: the largest number of taps from the transmitter to an antenna.
    Constellation: a constellation object, or a list of points.
    Blocks per Segment: up to 100000. The minimum depends on the code and the channel.
    Differential: undoes a Differential Encoder, and with it the unknown rotation. The points must be PSK in order around the circle.
    Pilot: the indices of the points that begin every segment; they settle the rotation for any constellation.
    Antennas: their samples are interleaved.
    Undersampling: each antenna keeps the last of this many samples.
    Tracking Step Size: the step of normalized LMS on decisions, 0 to 1.

file_format: 1
