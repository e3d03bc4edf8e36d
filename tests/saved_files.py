"""Files as other programs save them, for the tests of the readers."""

import io
import struct
import tarfile
import zlib

import numpy as np
import scipy.io

MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


def saved(save, *args, **kwargs):
    stream = io.BytesIO()
    save(stream, *args, **kwargs)
    return stream.getvalue()


def mat(version=7, **variables):
    options = {"format": "4" if version == 4 else "5", "do_compression": version == 7}
    return saved(scipy.io.savemat, variables, **options)


def mat_compressed(element):
    packed = zlib.compress(element, 1)
    return MAT_HEADER + struct.pack("<II", 15, len(packed)) + packed


def octave(**variables):
    """What Octave's `save` writes by default."""

    def word(value):
        return f" ({value.real:.17g},{value.imag:.17g})" if value.imag else f" {value.real:.17g}"

    lines = ["# Created by Octave 8.4.0, Mon Jan 01 12:00:00 2024 UTC <me@lab>"]
    for name, values in variables.items():
        values = np.atleast_2d(values)
        lines += [f"# name: {name}", f"# type: {'complex ' * np.iscomplexobj(values)}matrix"]
        if values.ndim == 2:
            lines += [f"# rows: {values.shape[0]}", f"# columns: {values.shape[1]}"]
            lines += ["".join(map(word, row)) for row in values]
        else:
            lines += [f"# ndims: {values.ndim}", "".join(f" {n}" for n in values.shape)]
            lines += map(word, values.ravel("F"))
        lines += ["", ""]
    return "\n".join(lines).encode()


def tar_member(name, data=b"", form=tarfile.PAX_FORMAT, **fields):
    """One member of an archive, whose header may claim anything."""
    member = tarfile.TarInfo(name)
    for key, value in {"size": len(data), **fields}.items():
        setattr(member, key, value)
    return member.tobuf(form) + data + bytes(-len(data) % tarfile.BLOCKSIZE)
