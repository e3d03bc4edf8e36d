id: ppmeq_variable_waveform
label: Waveform
category: '[ppmeq]/Links'
flags: [show_id, python]

parameters:
-   id: type
    label: Type
    dtype: enum
    options: [complex, float]
    option_labels: [Complex, Float]
    hide: part
-   id: waveform_name
    label: Name
    dtype: string
    default: ppm8
-   id: sps
    label: Samples per Chip
    dtype: int
    default: '2'
-   id: pulse
    label: Pulse
    dtype: enum
    options: [auto, rrc, rect]
    option_labels: [Automatic, Root raised cosine, Rectangular]
    hide: part
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${'all' if pulse == 'rect' else 'part'}
-   id: code
    label: Code
    dtype: raw
    default: None
    hide: ${'part' if code is None else 'none'}
-   id: constellation
    label: Constellation
    dtype: raw
    default: None
    hide: ${'part' if constellation is None else 'none'}
-   id: sizes
    label: Precoder Options
    dtype: raw
    default: '{}'
    hide: ${'none' if sizes else 'part'}

value: ${ppmeq.Waveform.parse(str(waveform_name), sps, str(pulse), type == 'float', rolloff=rolloff, code=code, constellation=constellation, **sizes)}

asserts:
- ${1 <= sps <= 16}
- ${pulse != 'rrc' or sps >= 2}
- ${0 < rolloff <= 1}
- ${constellation in (None, 'bpsk', 'qpsk')}

templates:
    imports: from gnuradio import ppmeq
    var_make: |-
        self.${id} = ${id} = ppmeq.Waveform.parse(
            ${waveform_name}, ${sps}, '${pulse}', real=${type == 'float'}, rolloff=${rolloff},
            code=${code}, constellation=${constellation}, **${sizes})

documentation: |-
    A variable that describes a link. Give its ID to a Link Transmitter and a Link Receiver, so that the two ends cannot disagree. It is fixed once the flowgraph has started.

    Type: Complex for a radio's I and Q samples; Float for light or an envelope.
    Name: as for --waveform on the command line. It is a signal set followed by its order, such as ppm8, biortho16 or fsk4; a built-in precoder, which is filterbank, vofdm or mc-ofdm; or mc, for the modulated code in Code.
    Samples per Chip: 1 to 16.
    Pulse: Automatic is rectangular for Float samples or one sample per chip, and otherwise root raised cosine.
    Roll-off: the excess bandwidth of the root raised cosine.
    Code: for mc, ppmeq.io.load_code(path) or a matrix of N rows and K columns; for mc-ofdm, the code on each subcarrier.
    Constellation: with a code or a precoder, 'bpsk' or 'qpsk', in quotes. None is QPSK, or BPSK for Float samples.
    Precoder Options: such as dict(precoder='ofdm', block_size=16, redundancy=4) for filterbank, or dict(subcarriers=8, vector_size=4) for vofdm and mc-ofdm.

file_format: 1
