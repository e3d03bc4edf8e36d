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
    options: [lms, ltbomb, trombone, fixed]
    option_labels: [LMS, LTBOMB (blind), TROMBONE (blind), Fixed taps]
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
- ${len(training_sequence) == 0 or not bank and algorithm in ('lms', 'fixed')}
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
    The chip-rate decision-feedback equalizer of Klein's thesis, trained or blind: samples in, symbols out. With training or designed taps, output n is the symbol that starts n symbols into the input. A blind start leaves an unknown delay and sign, which may change at each equalizer_switch tag.

    Signal Set: a name and order in quotes, such as "biortho4", "ppm8" or "walsh16", or a ppmeq.design.SignalSet.
    Forward Taps: about four times the channel, and at least a symbol for a bank.
    Feedback Taps: about the channel's length, in chips.
    Delay: of the decision. None is half the forward filter.
    Designed Taps: from ppmeq.design.mmse_scalar_dfe. They replace the five settings above.
    Algorithm: LMS follows the training sequence and then its own decisions. LTBOMB and TROMBONE need no training, and are for biorthogonal sets.
    Step: while training or acquiring. Tracking Step: afterwards; None is a tenth of it.
    Training Start Tag: marks the first sample of the sequence, and so the symbol boundary. If empty, training starts with the stream.
    Adapt After Training: whether to adapt to anything but training symbols.
    Bank of Timings: runs an equalizer for each timing of the symbols, and outputs the best. Use it for a blind start.
    Prewhitener: makes convergence much less dependent on the channel. TROMBONE needs it.
    Acquisition: from a cold start to the tracking step, and the length of each round of the bank.
    Normalized: works at any input level. Without it the updates are the thesis's to the letter.

    The soft output has a value for each symbol of the alphabet, of which the largest is the decision.

file_format: 1
