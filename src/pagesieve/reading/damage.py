"""What decoders say about damage.

Damage that is certain is raised, as any exception, and `decoding` names the file. A sign that
sound files can show too is a doubt: the page is read, with a warning.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import (
    DamagedError,
    PagesieveError,
    TooLargeError,
    about,
    is_out_of_memory,
    out_of_memory,
    printable,
)

Doubt = Callable[[str], None]


def warner(source: str, what: str) -> Doubt:
    """Return the function that reports a doubt about a page or an image."""

    def warn(sign: str) -> None:
        line = f"{source}: {what} may be damaged ({sign}); look at it, and copy or scan it again if it is"
        logging.getLogger("pagesieve").warning("%s", printable(line))

    return warn


def unsupported(variety: str) -> DamagedError:
    """Build the error for a sound file that cannot be read right."""
    return DamagedError(
        f"holds {variety}, which cannot be read", "export it as plain RGB or grey TIFF, or as PNG"
    )


@contextmanager
def decoding(source: str | None, what: str) -> Iterator[None]:
    """Turn whatever a decoder raises into an `InputError`: damage surfaces as almost any exception."""
    try:
        yield
    except PagesieveError as error:
        if error.source or not source:
            raise
        raise about(error, source) from error
    except Exception as error:
        if is_out_of_memory(error):
            raise out_of_memory(source, what) from error
        if type(error).__name__ == "DecompressionBombError":
            raise TooLargeError(
                f"{what} is over Pillow's own pixel limit", "raise PIL.Image.MAX_IMAGE_PIXELS", source
            ) from error
        raise DamagedError(
            f"{what} is truncated, damaged or of an unsupported variety ({str(error).rstrip('.')})",
            "copy, export or scan it again",
            source,
        ) from error
