id: ppmeq_block_dfe
label: PPM Block DFE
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
-   id: start
    label: Start From
    dtype: enum
    options: [sizes, taps]
    option_labels: [Sizes, Designed taps]
    hide: part
-   id: order
    label: Order
    dtype: int
    default: '8'
    hide: ${'none' if start == 'sizes' else 'all'}
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: None
    hide: ${'part' if start == 'sizes' else 'all'}
-   id: num_taps_forward
    label: Forward Taps (samples)
    dtype: int
    default: '16'
    hide: ${'none' if start == 'sizes' else 'all'}
-   id: num_taps_feedback
    label: Feedback Taps (chips)
    dtype: int
    default: '8'
    hide: ${'none' if start == 'sizes' else 'all'}
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '1'
    hide: ${'none' if start == 'sizes' else 'all'}
-   id: delay
    label: Delay (symbols)
    dtype: raw
    default: None
    hide: ${'part' if start == 'sizes' else 'all'}
-   id: taps
    label: Taps
    dtype: raw
    default: None
    hide: ${'none' if start == 'taps' else 'all'}
-   id: algorithm
    label: Algorithm
    dtype: enum
    options: [nlms, lms, rls, fixed]
    option_labels: [NLMS, LMS, RLS, Fixed taps]
-   id: step_size
    label: Training Step
    dtype: real
    default: '0.15'
    hide: ${'all' if algorithm in ('fixed', 'rls') else 'none'}
-   id: tracking_step_size
    label: Tracking Step
    dtype: raw
    default: None
    hide: ${'all' if algorithm in ('fixed', 'rls') else 'part'}
-   id: forgetting_factor
    label: Forgetting Factor
    dtype: raw
    default: None
    hide: ${'none' if algorithm == 'rls' else 'all'}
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
-   id: decision
    label: Decision
    dtype: enum
    options: [whitened, largest]
    option_labels: [Whitened, Largest output]
    hide: ${'part' if start == 'sizes' else 'all'}
-   id: taps_tag
    label: Taps Tag
    dtype: string
    default: dfe_taps
    hide: part
-   id: update_period
    label: Update Period
    dtype: raw
    default: None
    hide: ${'all' if algorithm in ('fixed', 'rls') else 'part'}
-   id: ports
    label: Outputs
    dtype: enum
    options: ['1', '2', '3', '4']
    option_labels: [Symbols, 'Symbols, soft', 'Symbols, soft, taps', 'Symbols, soft, taps, state']
    hide: part

inputs:
-   domain: stream
    dtype: ${type}
-   domain: message
    id: taps
    optional: true

outputs:
-   domain: stream
    dtype: byte
-   label: soft
    domain: stream
    dtype: float
    vlen: ${getattr(taps, 'order', 1) if start == 'taps' else order}
    hide: ${int(ports) < 2}
-   label: taps
    domain: stream
    dtype: ${type}
    vlen: ${taps.forward.size if start == 'taps' and hasattr(taps, 'forward') else num_taps_forward * (order // 2 if str(getattr(signal_set, 'kind', signal_set)).startswith('bi') else order)}
    hide: ${int(ports) < 3}
-   label: state
    domain: stream
    dtype: short
    hide: ${int(ports) < 4}

asserts:
- ${start == 'sizes' or hasattr(taps, 'forward')}
- ${start == 'sizes' or type == 'complex' or not hasattr(taps, 'forward') or not taps.forward.imag.any()}
- ${start == 'taps' or 2 <= order <= 256}
- ${start == 'taps' or 1 <= num_taps_forward <= 16384}
- ${start == 'taps' or 0 <= num_taps_feedback <= 4096}
- ${start == 'taps' or 1 <= sps <= 64}
- ${start == 'taps' or delay is None or delay >= 0}
- ${step_size >= 0 and (algorithm == 'lms' or step_size <= 1)}
- ${tracking_step_size is None or tracking_step_size >= 0 and (algorithm == 'lms' or tracking_step_size <= 1)}
- ${max(training_sequence, default=0) < (getattr(taps, 'order', 256) if start == 'taps' else order)}
- ${update_period is None or 1 <= update_period <= 32}
- ${start == 'taps' or getattr(signal_set, 'order', order) == order}
- ${start == 'taps' or type == 'complex' or signal_set != 'fsk' or order == 2}
- ${forgetting_factor is None or 0.9 <= forgetting_factor <= 1}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.block_dfe_${type.code}b(
        % if start == 'taps':
            ${taps},
        % else:
            ${order}, ${num_taps_forward}, ${num_taps_feedback}, ${sps},
            signal_set=${signal_set},
            delay=${delay},
            decision='${decision}',
        % endif
            algorithm='${algorithm}',
            step_size=${step_size},
            tracking_step_size=${tracking_step_size},
            forgetting_factor=${forgetting_factor},
            training_sequence=${training_sequence},
            training_start_tag=${training_start_tag},
            adapt_after_training=${adapt_after_training},
            taps_tag=${taps_tag},
            update_period=${update_period})
    callbacks:
    - set_taps(${taps if start == 'taps' else None})
    - set_step_size(${step_size})
    - set_tracking_step_size(${tracking_step_size})
    - set_forgetting_factor(${forgetting_factor})
    - set_training_sequence(${training_sequence})
    - set_adapt_after_training(${adapt_after_training})

documentation: |-
    A block decision-feedback equalizer (DFE) for pulse-position modulation (PPM) and other signal sets, which estimates all chips of a symbol together (Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position Modulation"). The input is samples, and the output is one byte per symbol. Output n is the symbol that starts n symbols into the input.

    Start From: with Sizes, the block starts as a plain slicer. Designed taps come from a PPM Block DFE Taps variable or from ppmeq.design. They set the sizes, signal set, delay and decision rule, and may change while the block runs.
    Order: the number of symbols in the alphabet, from 2 to 256.
    Signal Set: None for PPM; 'biortho', 'simplex', 'walsh', 'biwalsh' or 'fsk', in quotes; or a ppmeq.design.SignalSet of this order.
    Forward Taps: the length of the forward filter in samples. Use about one symbol plus twice the channel's length.
    Feedback Taps: the length of the feedback filter in chips, or in elements of the selection vectors for another signal set. Use about the channel's length.
    Delay: the decision delay in symbols. With None, the forward filter's window starts with the symbol.
    Algorithm: NLMS (normalized least mean squares) works at any input level, and tolerates noise between bursts. LMS is the paper's plain update, whose step must suit the input level. RLS (recursive least squares) is as robust as NLMS and needs far less training, but is slower. Fixed taps keeps designed taps unchanged.
    Training Step: the step size on training symbols, from 0 to 1 for NLMS.
    Tracking Step: the step size on decisions. None chooses a fifth of the training step.
    Forgetting Factor: for RLS, from 0.9 to 1. None chooses a memory of 20 symbols per real tap, and at least 500 symbols.
    Training Sequence: known symbols.
    Training Start Tag: the key of a tag on the first sample of training, which also sets the symbol boundary. If it is empty, training starts with the stream.
    Adapt After Training: whether to keep adapting to the decisions.
    Decision: Largest output is the paper's rule. Whitened allows for the correlation between the outputs' errors, and needs up to 4.6 dB less SNR.
    Taps Tag: the key of tags that carry new taps, made by ppmeq.taps_to_pmt(taps). The taps port takes the same values as messages.
    Update Period: the number of symbols whose updates are applied together, from 1 to 32. None chooses it from the step size.

    The soft output has one log-likelihood per symbol of the alphabet. The taps output has the forward taps, newest sample first. The state output is 0 when idle, 1 during training and 2 when decision-directed.

file_format: 1
