"""JPEG 2000 (ITU-T T.800), written from coefficients that the caller has quantised.

OpenJPEG takes pixels and one rate for the whole image, and codes every bit plane before it cuts. Here each
place has its own price of error, and only what is kept is coded.
"""

from .codestream import LONGEST_SIDE, Component, jp2_file
from .levels import compose, decompose
from .quantising import Level, restore
from .wavelets import analyse, synthesise

__all__ = [
    "LONGEST_SIDE",
    "Component",
    "Level",
    "analyse",
    "compose",
    "decompose",
    "jp2_file",
    "restore",
    "synthesise",
]
