id: ppmeq_scalar_dfe
label: Scalar DFE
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
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: '"biortho4"'
-   id: num_taps_forward
    label: Forward Taps (samples)
    dtype: int
    default: '32'
-   id: num_taps_feedback
    label: Feedback Taps
    dtype: int
    default: '0'
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
-   id: delay
    label: Delay (symbols)
    dtype: raw
    default: None
    hide: part
-   id: designed
    label: Designed Taps
    dtype: raw
    default: None
    hide: part
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: lms
    options: [nlms, lms, ltbomb, trombone, fixed]
    option_labels: [NLMS, LMS, LTBOMB (blind), TROMBONE (blind), Fixed taps]
-   id: step_size
    label: Step
    dtype: real
    default: '0.3'
    hide: ${'all' if algorithm == 'fixed' else 'none'}
-   id: tracking_step_size
    label: Tracking Step
    dtype: raw
    default: None
    hide: ${'all' if algorithm == 'fixed' else 'part'}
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
    hide: ${'all' if algorithm == 'fixed' else 'part'}
-   id: bank
    label: Bank of Timings
    dtype: bool
    default: 'False'
-   id: prewhiten
    label: Prewhitener
    dtype: enum
    options: ['None', 'True', 'False']
    option_labels: [When blind, Always, Never]
    hide: part
-   id: acquisition_length
    label: Acquisition (symbols)
    dtype: int
    default: '8192'
    hide: part
-   id: normalized
    label: Normalized
    dtype: bool
    default: 'True'
    hide: part
-   id: ports
    label: Outputs
    dtype: enum
    options: ['1', '2']
    option_labels: [Symbols, 'Symbols, soft']
    hide: part

inputs:
-   domain: stream
    dtype: ${type}

outputs:
-   domain: stream
    dtype: byte
-   label: soft
    domain: stream
    dtype: float
    vlen: ${designed.signal_set.order if designed else getattr(signal_set, 'order', None) or int(signal_set.lstrip('abcdefghijklmnopqrstuvwxyz'))}
    hide: ${int(ports) < 2}

asserts:
- ${designed is None or hasattr(designed, 'to_block')}
- ${1 <= num_taps_forward <= 4096}
- ${0 <= num_taps_feedback <= 4096}
- ${1 <= sps <= 64}
- ${delay is None or delay >= 0}
- ${step_size >= 0 and (not normalized or step_size <= 1)}
- ${tracking_step_size is None or tracking_step_size >= 0 and (not normalized or tracking_step_size <= 1)}
- ${len(training_sequence) == 0 or not bank and algorithm in ('nlms', 'lms', 'fixed')}
- ${normalized or algorithm != 'nlms'}
- ${acquisition_length >= 512}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.scalar_dfe_${type.code}b(
            **(dict(taps=${designed}) if ${designed} else dict(
                signal_set=${signal_set},
                num_taps_forward=${num_taps_forward},
                num_taps_feedback=${num_taps_feedback},
                sps=${sps},
                delay=${delay})),
            algorithm='${algorithm}',
            step_size=${step_size},
            tracking_step_size=${tracking_step_size},
            training_sequence=${training_sequence},
            training_start_tag=${training_start_tag},
            adapt_after_training=${adapt_after_training},
            bank=${bank},
            prewhiten=${prewhiten},
            acquisition_length=${acquisition_length},
            normalized=${normalized})
    callbacks:
    - set_step_size(${step_size})
    - set_tracking_step_size(${tracking_step_size})
    - set_training_sequence(${training_sequence})
    - set_adapt_after_training(${adapt_after_training})

documentation: |-
    A decision-feedback equalizer (DFE) with one filter that runs at the chip rate, trained or blind (Klein, "Equalization for Energy Efficient Modulation", chapters 2 and 5). The input is samples, and the output is one byte per symbol. With training or designed taps, output n is the symbol that starts n symbols into the input. A blind start leaves an unknown delay and sign, which may change at each equalizer_switch tag.

    Signal Set: a name and order in quotes, such as "biortho4", "ppm8" or "walsh16", or a ppmeq.design.SignalSet.
    Forward Taps: the length of the forward filter in samples. Use about four times the channel's length, and at least one symbol with Bank of Timings.
    Feedback Taps: the length of the feedback filter. Use about the channel's length in chips.
    Delay: the decision delay in symbols. None chooses half the forward filter.
    Designed Taps: taps from ppmeq.design.mmse_scalar_dfe. They replace the five settings above.
    Algorithm: NLMS (normalized least mean squares) adapts to the training sequence and then to its own decisions. LMS is the same while Normalized is on, and otherwise uses the step as it is. LTBOMB and TROMBONE are the thesis's blind algorithms for biorthogonal sets, and need no training.
    Step: the step size during training or blind acquisition.
    Tracking Step: the step size afterwards. None chooses a tenth of Step.
    Training Sequence: known symbols.
    Training Start Tag: the key of a tag on the first sample of training, which also sets the symbol boundary. If it is empty, training starts with the stream.
    Adapt After Training: whether to adapt on symbols other than training symbols.
    Bank of Timings: runs one equalizer for each possible symbol boundary, and outputs the best. Use it for a blind start.
    Prewhitener: decorrelates the input of the update, so that convergence depends much less on the channel. TROMBONE needs it.
    Acquisition: the number of symbols from a blind start until the tracking step is used. It is also how long the bank tries each timing.
    Normalized: divides the step by the input power, so that the block works at any level. NLMS needs it. When it is off, the updates are exactly those of the thesis.

    The soft output has one value per symbol of the alphabet, and the largest is the decision.

file_format: 1
