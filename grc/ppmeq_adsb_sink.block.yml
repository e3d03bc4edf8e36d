id: ppmeq_adsb_sink
label: ADS-B Sink
category: '[ppmeq]/Links'
flags: [python]

parameters:
-   id: output_format
    label: Output Format
    dtype: enum
    options: [raw, mlat, beast]
    option_labels: [Raw, Multilateration, Beast]
-   id: listen
    label: Listen
    dtype: string
    default: '30002'
-   id: connect
    label: Connect
    dtype: string
    default: ''

inputs:
-   domain: message
    id: pdus

asserts:
- ${bool(listen) != bool(connect)}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.adsb_sink('${output_format}', listen=${listen} or None, connect=${connect} or None)

documentation: |-
    Sends the PDUs of ADS-B Receiver over TCP, to programs such as readsb and dump1090. A slow or lost client never stalls the flowgraph.

    Output Format: Raw is a line *HEX; per frame. Multilateration adds a 12 MHz time. Beast is binary, with the time and the signal level.
    Listen: a port to serve on 127.0.0.1, or HOST:PORT for another interface. By custom, 30002 serves Raw and 30005 serves Beast.
    Connect: the HOST:PORT of a server, in place of Listen. readsb takes Beast on port 30004. The first connection must succeed; after that a lost server is tried again every second.

file_format: 1
