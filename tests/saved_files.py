"""Files as other programs save them, for the tests of the readers."""

import io
import struct
import tarfile
import zipfile
import zlib

import numpy as np
import pmt
import scipy.io
from gnuradio import blocks, gr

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


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def sigrok(logic, analog, chunks=11, **changes):
    """A session with the logic channels D1 and D9 of 16, and one analog channel."""
    members = {
        "version": "2",
        "metadata": "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n"
        "total probes=16\nsamplerate=1.5 MHz\ntotal analog=1\nprobe2=D1\nprobe10=D9\n"
        "analog17=A0\nunitsize=2\n",
    }
    for name, values in (("logic-1", logic.astype("<u2")), ("analog-1-17", analog.astype("<f4"))):
        for n, part in enumerate(np.array_split(values, chunks), 1):
            members[f"{name}-{n}"] = part.tobytes()
    return zipped({name: data for name, data in (members | changes).items() if data is not None})


def gnuradio_meta(path, samples, detached=False, tags=()):
    """Record complex64, float32 or int16 at 2 MS/s with GNU Radio's own sink, in segments of 70."""
    source, kind = {
        "c": (blocks.vector_source_c, blocks.GR_FILE_FLOAT),
        "f": (blocks.vector_source_f, blocks.GR_FILE_FLOAT),
        "i": (blocks.vector_source_s, blocks.GR_FILE_SHORT),
    }[samples.dtype.kind]
    is_complex, extra = np.iscomplexobj(samples), pmt.make_dict()
    sink = blocks.file_meta_sink(
        samples.itemsize, str(path), 2e6, 1, kind, is_complex, 70, extra, detached
    )
    tags = [gr.python_to_tag((at, pmt.intern(key), value, pmt.PMT_F)) for at, key, value in tags]
    graph = gr.top_block()
    graph.connect(source(samples.tolist(), False, 1, tags), sink)
    graph.run()
    sink.close()
    return path
