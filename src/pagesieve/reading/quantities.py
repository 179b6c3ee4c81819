"""Numbers of bytes and of pixels, as people write them."""

import re

from ..errors import UsageError

_QUANTITY = re.compile(r"\s*([0-9]{1,18}(?:\.[0-9]*)?|\.[0-9]+)\s*([kmg]i?|)\s*([a-z]*)\s*", re.IGNORECASE)
PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}


def parse_size(text: str) -> int:
    """Turn ``300kB``, ``1.5MB`` or ``2MiB`` into bytes. A kB is 1000 bytes."""
    return _parse_quantity(text, "b", "a size", "write `max_size` like 300kB, 1.5MB or 2MiB")


def parse_pixels(text: str) -> int:
    """Turn ``300M``, ``300Mpx`` or ``300000000`` into pixels."""
    return _parse_quantity(text, "px", "a number of pixels", "write `max_pixels` like 500M or 500000000")


def _parse_quantity(text: str, unit: str, what: str, remedy: str) -> int:
    match = _QUANTITY.fullmatch(text)
    value = round(float(match[1]) * PREFIXES[match[2].lower()]) if match else 0
    if not match or match[3].lower() not in ("", unit) or value < 1:
        raise UsageError(f"{text!r} is not {what}", remedy)
    return value
