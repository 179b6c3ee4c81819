"""Segmented JPEG: a baseline file whose bits go where the label map says that they matter."""

from .encoder import encode_jpeg

__all__ = ["encode_jpeg"]
