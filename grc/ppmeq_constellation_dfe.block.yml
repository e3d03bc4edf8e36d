id: ppmeq_constellation_dfe
label: Constellation Block DFE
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
    hide: part
-   id: dfe_taps
    label: Taps
    dtype: raw
    default: >-
        ppmeq.design.filterbank_receiver('mmse-dfe',
        ppmeq.design.filterbank_precoder('hadamard', 8, 2), [0.407, 0.815, 0.407], 0.01)
-   id: constellation
    label: Constellation
    dtype: raw
    default: '[-1, 1]'
-   id: algorithm
    label: Algorithm
    dtype: enum
    options: [fixed, lms]
    option_labels: [Fixed, LMS]
-   id: step_size
    label: Training Step
    dtype: real
    default: '0.2'
    hide: ${'none' if algorithm == 'lms' else 'all'}
-   id: tracking_step_size
    label: Tracking Step
    dtype: real
    default: '0.02'
    hide: ${'none' if algorithm == 'lms' else 'all'}
-   id: training_sequence
    label: Training Sequence
    dtype: raw
    default: '[]'
    hide: part
-   id: training_start_tag
    label: Training Start Tag
    dtype: string
    default: ''
    hide: part
-   id: adapt_after_training
    label: Adapt After Training
    dtype: bool
    default: 'True'
    hide: ${'part' if algorithm == 'lms' else 'all'}
-   id: num_antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${'part' if num_antennas == 1 else 'none'}

inputs:
-   domain: stream
    dtype: ${type}
    multiplicity: ${num_antennas}

outputs:
-   domain: stream
    dtype: byte
-   domain: stream
    label: soft
    dtype: ${type}
    optional: true

asserts:
- ${0 <= step_size <= 1}
- ${0 <= tracking_step_size <= 1}
- ${1 <= num_antennas <= 16}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.constellation_dfe_${type.code}b(${dfe_taps}, ${constellation}, algorithm='${algorithm}',
            step_size=${step_size}, tracking_step_size=${tracking_step_size},
            training_sequence=${training_sequence}, training_start_tag=${training_start_tag},
            adapt_after_training=${adapt_after_training}, num_antennas=${num_antennas})
    callbacks:
    - set_taps(${dfe_taps})
    - set_step_size(${step_size})
    - set_tracking_step_size(${tracking_step_size})
    - set_training_sequence(${training_sequence})
    - set_adapt_after_training(${adapt_after_training})

documentation: |-
    Receives filterbank precoding and modulated codes: blocks of N samples in, the indices of K points out. It feeds decisions back between blocks and within one; a linear receiver is taps with no feedback. The input must start at a block boundary; output n is symbol n. "soft" has each symbol as the slicer saw it.

    Taps: a ppmeq.design.ConstellationDfeTaps, from filterbank_receiver, mmse_constellation_dfe or zf_constellation_dfe. New taps must have the same sizes and delay. For QAM use taps.unbiased(). The tags of a Subspace Channel Estimator replace them.
    Constellation: a Constellation Object, or a list of points; real for the float type.
    Algorithm: fixed taps, or normalized LMS from them.
    Training Step, Tracking Step: 0 to 1, on training symbols and on decisions.
    Training Sequence: whole blocks of known indices.
    Training Start Tag: marks the first sample of training, and so a block boundary. If empty, training starts with the stream.
    Adapt After Training: whether to go on adapting to the decisions.
    Antennas: the inputs, for the taps of a space-time code. It must divide N; the samples of a block come from the inputs in turn.

file_format: 1
