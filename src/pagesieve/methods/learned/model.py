"""Opening a model file and running its network."""

from __future__ import annotations

import base64
import hashlib
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import ModelError, unreadable_model
from ...models.store import FORMAT, model_format
from .judge import LineJudge, open_session

__all__ = ["FORMAT", "INPUT", "LAYOUT", "LINES", "OUTPUT", "VERSION", "Logits", "Model", "sealed"]

VERSION = 2
_FORMAT = model_format("learned", VERSION)
INPUT, OUTPUT, LAYOUT = "statistics", "logits", "layout"
LINES = "lines"  # The property that holds the network of lines: a second ONNX graph, in Base64.
# Long pages run in tiles of this many blocks. The overlap covers most of what the network can see, and
# both are multiples of its coarsest stride, so that a block is judged alike in whichever tile.
TILE, OVERLAP = 384, 64
_LARGEST_FILE = 256 << 20
# The start of ONNX's doc_string field, as protobuf writes it for 71 bytes of text.
_SEAL = b"\x32\x47sha256:"
_SEAL_BYTES = len(_SEAL) + 64


def sealed(graph: bytes) -> bytes:
    """Append the graph's checksum as its doc_string, for damaged weights would load and label wrongly."""
    return graph + _SEAL + hashlib.sha256(graph).hexdigest().encode()


class Logits(NamedTuple):
    """float32 (channels, rows, columns). A model of version 1 says nothing about the layout."""

    labels: np.ndarray
    layout: np.ndarray | None = None


class Model:
    """A network that maps block statistics to logits. Safe to share between threads."""

    def __init__(self, path: Path) -> None:
        try:
            with path.open("rb") as stream:
                content = stream.read(min(os.fstat(stream.fileno()).st_size, _LARGEST_FILE))
        except OSError as error:
            raise unreadable_model(path, error) from error
        if content != sealed(content[:-_SEAL_BYTES]):
            raise ModelError("is damaged, or is not a model for the learned method", _FORMAT.remedy, path)
        try:
            self._session = open_session(content)
        except Exception as error:  # ONNX Runtime's errors share no base class.
            raise ModelError(
                "holds a network that cannot be run here", "upgrade pagesieve and onnxruntime", path
            ) from error
        stated = self._session.get_modelmeta().custom_metadata_map
        self.has_layout = _FORMAT.check(stated, path, as_text=True) > 1
        self._outputs = [OUTPUT, LAYOUT] if self.has_layout else [OUTPUT]
        self.judge = LineJudge(base64.b64decode(stated[LINES])) if LINES in stated else None

    def logits(self, statistics: np.ndarray) -> Logits:
        """Run the network on uint8 (channels, rows, columns)."""
        bands = []
        for rows, kept_rows in _tiles(statistics.shape[1]):
            tiles = []
            for columns, kept_columns in _tiles(statistics.shape[2]):
                tile = np.ascontiguousarray(statistics[None, :, rows, columns])
                found = self._session.run(self._outputs, {INPUT: tile})
                whole = (each[0, :, : tile.shape[2], : tile.shape[3]] for each in found)
                tiles.append([each[:, kept_rows, kept_columns] for each in whole])
            bands.append(_joined(tiles, 2))
        return Logits(*_joined(bands, 1))


def _joined(pieces: list[list[np.ndarray]], axis: int) -> list[np.ndarray]:
    if len(pieces) == 1:
        return pieces[0]
    return [np.concatenate(output, axis) for output in zip(*pieces, strict=True)]


def _tiles(length: int) -> list[tuple[slice, slice]]:
    """Return each tile's span, and the part of it that is kept."""
    if length <= TILE + 2 * OVERLAP:
        return [(slice(None), slice(None))]
    return [
        (
            slice(max(0, start - OVERLAP), start + TILE + OVERLAP),
            slice(min(start, OVERLAP), min(start, OVERLAP) + TILE),
        )
        for start in range(0, length, TILE)
    ]
