"""The check of legibility: whether a page as a viewer shows it still has the marks of its original."""

from ..raster.planes import Planes
from .attention import Attention
from .findings import Findings
from .judge import Judge

__all__ = ["Attention", "Findings", "Judge", "Planes"]
