"""All that pagesieve asks of an OCR engine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from PIL import Image

    from ..content.text import Line


class Engine(Protocol):
    def read(self, blocks: Sequence[Image.Image]) -> list[list[Line]]:
        """Return the lines of each upright, grey picture of one block of text, in that picture's pixels."""
