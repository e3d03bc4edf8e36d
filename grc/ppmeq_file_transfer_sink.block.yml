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
    Puts together the file that File Transfer Source or "ppmeq tx" sent, from PDUs in any order and with any repeats.

    The file is written as soon as it is whole and its digest holds; a later file replaces it. If none is whole when the flowgraph stops, the fullest is written, with zeros for its gaps, and a warning is logged.

file_format: 1
