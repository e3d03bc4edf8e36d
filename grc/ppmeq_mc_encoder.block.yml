id: ppmeq_mc_encoder
label: Modulated Code Encoder
category: '[ppmeq]/Symbols'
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
-   id: code
    label: Code
    dtype: raw
    default: '[[1], [1]]'
-   id: num_antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${'part' if num_antennas == 1 else 'none'}

inputs:
-   domain: stream
    dtype: ${type}
-   domain: message
    id: code
    optional: true

outputs:
-   domain: stream
    dtype: ${type}
    multiplicity: ${num_antennas}

asserts:
- ${1 <= num_antennas <= 16}
- ${hasattr(code, 'coefficients') or hasattr(code[0], '__len__')}

templates:
    imports: from gnuradio import ppmeq
    make: ppmeq.mc_encoder_${type.code}${type.code}(${code}, num_antennas=${num_antennas})
    callbacks:
    - set_code(${code})

documentation: |-
    Encodes a modulated code, which is a polynomial matrix G(z). A filterbank precoder is a constant one.

    Input: blocks of K constellation points.
    Output: blocks of N samples.

    Code: a ppmeq.design.PolynomialMatrix, as from ppmeq.io.load_code(path); a matrix of N rows and K columns; or a list of such matrices, G[0] first. A new code must have the same N and K. It may also come on the code port, flattened, as a vector or PDU.
    Antennas: the number of outputs, for a space-time code as from ppmeq.design.zf_space_time_code. It must divide N. The samples of a block go to the outputs in turn.

file_format: 1
