id: ppmeq_file_transfer_sink
label: File Transfer Sink
category: '[ppmeq]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save

inputs:
-   domain: message
    id: pdus

asserts:
- ${len(path) > 0}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.file_transfer_sink(${path})

documentation: |-
    Reassembles the file that File Transfer Source or "ppmeq tx" sent.

    Input: PDUs, in any order and with any repeats. Lost frames are rebuilt from repair frames, if there are any.

    The file is written as soon as it is complete and its digest matches. A later file replaces it. If no file is complete when the flowgraph stops, the most complete one is written with zeros in its gaps, and a warning is logged.

    File: the file to write.

file_format: 1
