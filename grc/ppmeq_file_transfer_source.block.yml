id: ppmeq_file_transfer_source
label: File Transfer Source
category: '[ppmeq]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: frame_size
    label: Frame Size (bytes)
    dtype: int
    default: '256'
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'True'
-   id: repair
    label: Repair (%)
    dtype: real
    default: '0'

inputs:
-   domain: message
    id: next

outputs:
-   domain: message
    id: pdus

asserts:
- ${len(path) > 0}
- ${1 <= frame_size <= (8170 if repair else 8176)}
- ${0 <= repair <= 400}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.file_transfer_source(${path}, ${frame_size}, ${repeat}, ${repair} / 100)

documentation: |-
    Cuts a file into numbered PDUs, which File Transfer Sink or "ppmeq rx" reassembles.

    Input: any message on the next port releases one PDU. Drive it with a Message Strobe whose period is longer than a frame, because frames that come faster wait in the transmitter's memory.
    Output: the PDUs, for a transmitter.

    File: the file to send.
    Frame Size: the number of the file's bytes per PDU, 1 to 8176. A prefix adds 16 more.
    Repeat: whether to start again at the end, so that a receiver can fill its gaps.
    Repair: how many erasure-coded frames follow the file's own, at least. With 20%, a receiver can rebuild a file that lost a tenth of its frames. Frame Size is then at most 8170.

file_format: 1
