id: ppmeq_bcjr
label: Soft Detector (BCJR)
category: '[ppmeq]/Equalizers'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        code: [c, f]
        taps: [complex_vector, real_vector]
    hide: part
-   id: channel
    label: Channel
    dtype: ${type.taps}
    default: '[0.7071, 0.7071]'
-   id: alphabet
    label: Alphabet
    dtype: raw
    default: '[-1, 1]'
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '0.5'
-   id: code
    label: Modulated Code
    dtype: raw
    default: None
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
    hide: part
-   id: extrinsic
    label: Output
    dtype: enum
    options: ['False', 'True']
    option_labels: [Posterior, Extrinsic]
-   id: overlap
    label: Overlap
    dtype: int
    default: '0'
    hide: part
-   id: terminated
    label: Stream Ends
    dtype: enum
    options: ['False', 'True']
    option_labels: [Anywhere, After the last echo]
    hide: part

inputs:
-   domain: stream
    dtype: ${type}
-   label: priors
    domain: stream
    dtype: float
    optional: true
-   domain: message
    id: channel
    optional: true

outputs:
-   domain: stream
    dtype: float

asserts:
- ${any(channel)}
- ${noise_variance > 0}
- ${1 <= sps <= 64}
- ${0 <= overlap <= 4096}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.bcjr_${type.code}f(${channel}, ${alphabet}, ${noise_variance}, code=${code}, sps=${sps},
            extrinsic=${extrinsic}, overlap=(${overlap}) or None, terminated=${terminated})
    callbacks:
    - set_channel(${channel})
    - set_noise_variance(${noise_variance})

documentation: |-
    Detects bits on a known channel in white noise, and says how sure it is of each, by the algorithm of Bahl, Cocke, Jelinek and Raviv (BCJR).

    Input: samples, starting at a symbol boundary. The optional priors input takes one ratio per bit, in the form of the output.
    Output: one log-likelihood ratio ln(P(1) / P(0)) per bit, limited to +-64.

    Channel: the impulse response, that is, the samples received for one unit sample or chip, at the input's level. A new one may come on the channel port, as a vector or PDU. It must need no more states than the first.
    Alphabet: a constellation ('bpsk' or 'qpsk' in quotes, a constellation object, or a list of points), or a signal set such as 'ppm4'. Symbol s carries the bits of s, most significant first.
    Noise Variance: per sample, I and Q together.
    Modulated Code: the encoder's code, or None if there is none.
    Samples per Chip: used only with a signal set.
    Output: "Extrinsic" leaves each bit's own prior out of its ratio.
    Overlap: the least number of symbols on each side that a ratio is based on. 0 chooses 32 + 8 L, if the echo of a symbol reaches L later symbols.
    Stream Ends: choose "After the last echo" if a finite stream includes the whole echo of its last symbol. That echo then gives no ratios of its own.

file_format: 1
