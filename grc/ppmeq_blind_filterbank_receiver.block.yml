id: ppmeq_blind_filterbank_receiver
label: Blind Filterbank Receiver
category: '[ppmeq]/Equalizers'
flags: [python]

parameters:
-   id: precoder
    label: Precoder
    dtype: raw
    default: ppmeq.design.filterbank_precoder('hadamard', 8, 2)
-   id: channel_order
    label: Channel Order
    dtype: int
    default: '2'
-   id: constellation
    label: Constellation
    dtype: raw
    default: '[-1, 1]'
-   id: num_blocks
    label: Blocks per Estimate
    dtype: int
    default: '500'
-   id: window_blocks
    label: Blocks per Window
    dtype: int
    default: '0'
    hide: part
-   id: pilot_period
    label: Pilot Period
    dtype: int
    default: '0'
-   id: pilot
    label: Pilot
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: channel
    optional: true

asserts:
- ${1 <= channel_order <= 255}
- ${num_blocks > channel_order}
- ${window_blocks >= 0}
- ${pilot_period == 0 or pilot_period >= 2}
- ${0 <= pilot <= 255}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.blind_filterbank_receiver(${precoder}, ${channel_order}, ${constellation},
            num_blocks=${num_blocks}, window_blocks=${window_blocks},
            pilot_period=${pilot_period}, pilot=${pilot})

documentation: |-
    Receives filterbank precoding with no training: a Subspace Channel Estimator and the Constellation Block DFE that it feeds. Output n is the index of the point of symbol n, pilots included. The input must start at a block boundary. Each estimate of the channel leaves as a PDU on "channel".

    Precoder: the transmitter's constant P x M matrix, which sends M symbols in P samples.
    Channel Order: L, the number of channel taps minus one. If the precoder ends in L rows of zeros, an upper bound is enough.
    Constellation: a Constellation Object, or a list of points: PAM, PSK or QAM.
    Blocks per Estimate: these blocks are held until their estimate is made. The channel must be constant over them.
    Blocks per Window: the number of blocks stacked in one window; 0 chooses the smallest that works.
    Pilot Period: symbols 0, period, 2 period ... are pilots. With 0 there are none, and the data must be coded differentially.
    Pilot: the constellation index of the pilots.

file_format: 1
