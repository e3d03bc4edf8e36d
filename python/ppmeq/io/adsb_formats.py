"""The three forms in which programs such as readsb and dump1090 exchange Mode S frames."""

from typing import Protocol

OUTPUT_FORMATS = ("raw", "mlat", "beast")
_CLOCK_HZ = 12e6
_ESCAPE = b"\x1a"
_BEAST_STARTS = {7: _ESCAPE + b"2", 14: _ESCAPE + b"3"}


class Reception(Protocol):
    """What is written of an `AdsbFrame`."""

    @property
    def payload(self) -> bytes: ...
    @property
    def time_s(self) -> float: ...
    @property
    def signal_dbfs(self) -> float: ...


def check_output_format(name: str) -> str:
    if name not in OUTPUT_FORMATS:
        raise ValueError(f"output_format must be raw, mlat or beast, not {name!r}")
    return name


def encode_adsb(frame: Reception, output_format: str = "raw") -> bytes:
    """The bytes that stand for an `AdsbFrame` in a stream of Mode S frames.

    Args:
        output_format: "raw" is a line `*HEX;`. "mlat" is a line `@`, 12 hex digits of time, `HEX;`.
            "beast" is binary, with the time and the signal level. Times count at 12 MHz.
    """
    payload = frame.payload
    if len(payload) not in _BEAST_STARTS:
        raise ValueError(f"a Mode S frame has 7 or 14 bytes, not {len(payload)}")
    if check_output_format(output_format) == "raw":
        return f"*{payload.hex()};\n".encode()
    ticks = round(frame.time_s * _CLOCK_HZ) % 2**48
    if output_format == "mlat":
        return f"@{ticks:012X}{payload.hex()};\n".encode()
    # A level of 0 would mean that it is unknown.
    level = max(1, round(255 * 10 ** (min(frame.signal_dbfs, 0) / 20)))
    body = (ticks << 8 | level).to_bytes(7, "big") + payload
    return _BEAST_STARTS[len(payload)] + body.replace(_ESCAPE, 2 * _ESCAPE)
