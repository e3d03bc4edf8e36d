id: ppmeq_tuner
label: Tuner and Resampler
category: '[ppmeq]/Frames'
flags: [python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [cc, ff, fc, cf]
    option_labels: [Complex, Float, Float to complex, Complex to float]
    option_attributes:
        input: [complex, float, float, complex]
        output: [complex, float, complex, float]
    hide: part
-   id: input_rate
    label: Input Rate
    dtype: real
    default: '2.4e6'
-   id: output_rate
    label: Output Rate
    dtype: real
    default: '1e6'
-   id: input_carrier
    label: Input Carrier
    dtype: real
    default: '300e3'
    hide: ${'none' if type in ('cc', 'fc') else 'all'}
-   id: output_carrier
    label: Output Carrier
    dtype: real
    default: '250e3'
    hide: ${'none' if type == 'cf' else 'all'}
-   id: output_offset
    label: Output Carrier
    dtype: real
    default: '0'
    hide: ${'none' if type == 'cc' else 'all'}
-   id: hold
    label: Hold
    dtype: bool
    default: 'False'
    hide: part
-   id: whole_bursts
    label: Whole Bursts
    dtype: bool
    default: 'False'
    hide: part

inputs:
-   domain: stream
    dtype: ${type.input}

outputs:
-   domain: stream
    dtype: ${type.output}

asserts:
- ${input_rate > 0 and output_rate > 0}
- ${output_rate / 1e5 <= input_rate <= output_rate * 1e5}
- ${abs(input_carrier) <= input_rate / 2 or type in ('ff', 'cf')}
- ${abs(output_offset) <= output_rate / 2 or type != 'cc'}
- ${0 < abs(input_carrier) < input_rate / 2 or type != 'fc'}
- ${0 < abs(output_carrier) < output_rate / 2 or type != 'cf'}

templates:
    imports: from gnuradio import ppmeq
    make: |-
        ppmeq.tuner_${type}(${input_rate}, ${output_rate},
        % if type in ('cc', 'fc'):
            input_carrier=${input_carrier},
        % endif
        % if type == 'cf':
            output_carrier=${output_carrier},
        % elif type == 'cc':
            output_carrier=${output_offset},
        % endif
            hold=${hold}, whole_bursts=${whole_bursts})

documentation: |-
    Moves a signal to another sample rate and another carrier, by any ratio up to 100000.

    It has no delay, and tags keep their times. The band that passes is as wide as the lower rate: flat over 90% of it, and 60 dB down from 110%.

    Input Rate, Output Rate: in samples per second.
    Input Carrier: where the signal is centred in the input, in Hz: its offset in IQ samples, or the audio or intermediate frequency in real ones.
    Output Carrier: where it is to be centred in the output. Real output from complex input needs one.
    Hold: take each input sample as a level that lasts until the next. Rectangular pulses then stay rectangular, and are never negative.
    Whole Bursts: send each packet_len burst out to its end without waiting for later input, as a transmitter must.

file_format: 1
