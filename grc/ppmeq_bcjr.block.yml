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
    Gives ln(P(1) / P(0)) of each bit, within +-64, on a known channel in white noise, by the BCJR algorithm. The input must start at a symbol boundary. The optional second input takes a prior of the same form for each bit.

    Channel: the samples received for one unit sample or chip, at the input's level. A new one, also as a vector or PDU on its port, must need no more states than the first.
    Alphabet: a constellation object, a list of points, or a signal set such as ppmeq.design.SignalSet.named('ppm', 4). Entry s carries the bits of s, the highest first.
    Noise Variance: of one sample, I and Q together.
    Modulated Code: the encoder's, or None.
    Samples per Chip: for a signal set.
    Output: "Extrinsic" leaves each bit's own prior out.
    Overlap: the fewest symbols on each side that a ratio rests on; 0 chooses 32 + 8 L.
    Stream Ends: "After the last echo" if a finite stream has the whole tail, which then gives no ratios of its own.

file_format: 1
