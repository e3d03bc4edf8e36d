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
    options: [fixed, nlms, lms]
    option_labels: [Fixed, NLMS, LMS (same as NLMS)]
-   id: step_size
    label: Training Step
    dtype: real
    default: '0.2'
    hide: ${'none' if algorithm != 'fixed' else 'all'}
-   id: tracking_step_size
    label: Tracking Step
    dtype: real
    default: '0.02'
    hide: ${'none' if algorithm != 'fixed' else 'all'}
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
    hide: ${'part' if algorithm != 'fixed' else 'all'}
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
    A block decision-feedback equalizer (DFE) for any constellation, which receives filterbank precoding and modulated codes. For each block of N input samples it outputs the indices of K constellation points. Decisions are fed back both between blocks and within a block; taps without feedback give a linear receiver. The input must start at a block boundary, and output n is symbol n. The optional "soft" output has each symbol's estimate before the decision.

    Taps: a ppmeq.design.ConstellationDfeTaps, from filterbank_receiver, mmse_constellation_dfe or zf_constellation_dfe. New taps must have the same sizes and delay. For QAM, use taps.unbiased(). Tags from a Subspace Channel Estimator replace the taps.
    Constellation: a Constellation Object or a list of points. The points must be real for the float type.
    Algorithm: Fixed keeps the taps. NLMS (normalized least mean squares) adapts them, and works at any input level. In this block, LMS is another name for NLMS.
    Training Step: the step size on training symbols, from 0 to 1.
    Tracking Step: the step size on decisions, from 0 to 1.
    Training Sequence: the indices of known symbols, in whole blocks.
    Training Start Tag: the key of a tag on the first sample of training, which also sets the block boundary. If it is empty, training starts with the stream.
    Adapt After Training: whether to keep adapting to the decisions.
    Antennas: the number of inputs, for the taps of a space-time code. It must divide N. Sample i of a block comes from input i modulo the number of antennas.

file_format: 1
