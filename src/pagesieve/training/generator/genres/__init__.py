"""The kinds of page, by name."""

from .everyday import EVERYDAY
from .genre import Genre
from .illustrated import ILLUSTRATED
from .printed import PRINTED
from .structured import STRUCTURED

__all__ = ["GENRES", "Genre"]

GENRES = PRINTED | EVERYDAY | ILLUSTRATED | STRUCTURED
