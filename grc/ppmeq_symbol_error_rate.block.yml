id: ppmeq_symbol_error_rate
label: Symbol Error Rate
category: '[ppmeq]/Measurement'
flags: [python]

parameters:
-   id: window
    label: Window (symbols)
    dtype: int
    default: '10000'

inputs:
-   label: sent
    domain: stream
    dtype: byte
-   label: decided
    domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: float

asserts:
- ${1 <= window <= 100000}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.symbol_error_rate_bf(${window})

documentation: |-
    Measures the symbol error rate of a running flowgraph.

    Input: two aligned streams of symbols. PPM Block DFE and PPM Slicer keep their output aligned with what was sent.
    Output: one float per window, the fraction of its symbols that differ.

    Window: 1 to 100000 symbols. A QT GUI Number Sink waits for up to 16 values before it shows one, so choose a short window and let the sink average.

file_format: 1
