id: ppmeq_frame_monitor
label: Frame Monitor
category: '[ppmeq]/Measurement'
flags: [python]

parameters:
-   id: history
    label: History (frames)
    dtype: int
    default: '100'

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

asserts:
- ${2 <= history <= 10000}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.frame_monitor(${history})

documentation: |-
    Turns a receiver's measurements into PDUs of floats, for plotting. Connect its inputs to the pdus and damaged ports of PPM Receiver, and each output to a QT GUI Time Sink of type Float Message.

    channel: the magnitude of the last frame's channel, with a peak of 1, at 2 samples per chip (or 1, if the link has 1).
    snr: Es/N0 in dB for each of the last frames, oldest first.
    error_rate: at each of those frames, the fraction of damaged frames in the history. A frame whose header is lost is not counted.

    History: the number of frames that are kept, 2 to 10000.

file_format: 1
