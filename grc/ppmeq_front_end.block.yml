id: ppmeq_front_end
label: Interference Front End
category: '[ppmeq]/Equalizers'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        code: [cc, ff]
    hide: part
-   id: sps
    label: Samples per Chip
    dtype: raw
    default: None
-   id: max_carrier_offset
    label: Max Carrier Offset
    dtype: real
    default: '0.025'
    hide: ${'part' if type == 'complex' else 'all'}

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: ${type}
-   label: weights
    domain: stream
    dtype: float
    optional: true

asserts:
- ${sps is None or 1 <= sps <= 64}
- ${0 <= max_carrier_offset <= 0.25}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.front_end_${type.code}(${sps}, max_carrier_offset=${max_carrier_offset})

documentation: |-
    Removes tones, narrowband and bursty signals, neighbours outside the band, lamp flicker and impulses. Put it before any receiver. Where it finds none of these, it changes nothing.

    Input: samples, at any level.
    Output: the cleaned samples. Samples and tags keep their positions.
    weights: one float per sample: 1 if untouched, 0 if blanked, and otherwise the share of the signal's band that is left.

    Samples per Chip: give it only if the signal's data look random, as those of frames do. With None, any band may be the signal, so only lasting tones, flicker and impulses of a few samples are removed.
    Max Carrier Offset: how far the signal's carrier may be from zero, in cycles per sample. PPM has a spectral line there, which must not be taken for a tone.

file_format: 1
