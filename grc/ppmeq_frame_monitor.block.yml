id: ppmeq_frame_monitor
label: Frame Monitor
category: '[ppmeq]/Measurement'
flags: [python]

parameters:
-   id: history
    label: History (frames)
    dtype: int
    default: '100'
-   id: order
    label: Order
    dtype: int
    default: '0'

inputs:
-   domain: message
    id: pdus
-   domain: message
    id: damaged
    optional: true

outputs:
-   domain: message
    id: channel
    optional: true
-   domain: message
    id: snr
    optional: true
-   domain: message
    id: error_rate
    optional: true
-   domain: message
    id: metrics
    optional: true
-   domain: message
    id: constellation
    optional: true

asserts:
- ${order == 0 or 2 <= order <= 256}
- ${2 <= history <= 10000}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.frame_monitor(${history}, ${order})

documentation: |-
    Turns a receiver's measurements into PDUs of floats, for plotting. Connect its inputs to the pdus and damaged ports of PPM Receiver, and each output to a QT GUI Time Sink of type Float Message.

    channel: the magnitude of the last frame's channel, with a peak of 1, at 2 samples per chip (or 1, if the link has 1).
    snr: Es/N0 in dB for each of the last frames, oldest first.
    error_rate: at each of those frames, the fraction of damaged frames in the history. A frame whose header is lost is not counted.
    metrics: for the last 512 symbols, the log-likelihood by which each decision beat its best rival. Errors lie near 0.
    constellation: for a QT GUI Constellation Sink of type Complex Message. The metrics of those symbols are projected on a plane, where each symbol has a cluster on a circle.

    History: the number of frames that are kept, 2 to 10000.
    Order: the receiver's, for the last two outputs, which also need its Keep Metrics. With 0 they are silent.

file_format: 1
