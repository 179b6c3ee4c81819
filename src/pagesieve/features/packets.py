"""The wavelet packet tree of Górecki, Caponetti and Castiello, and the feature image made from it."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import cv2
import numpy as np
import pywt

from ..errors import UsageError
from ._arrays import as_grey

DEPTH = 3
_WAVELET = "db2"
_BANDS = "ahvd"
NODES = tuple("".join(path) for level in range(DEPTH + 1) for path in product(_BANDS, repeat=level))
# The transform is periodic, which keeps each band at exactly half the size and so in register with
# the page. A mirrored margin wider than the filters' reach keeps opposite edges from meeting.
_MARGIN = 16


def wavelet_packets(image: np.ndarray) -> dict[str, np.ndarray]:
    """Return the 85 nodes of the db2 wavelet packet tree of depth 3.

    Parameters
    ----------
    image : (H, W) uint8 array

    Returns
    -------
    dict of float32 arrays
        A node's key is its path from the root, one letter a level: ``a`` for the approximation and
        ``h``, ``v`` and ``d`` for horizontal, vertical and diagonal detail. The root, ``""``, is the
        image. A node of level n has the shape ``(ceil(H / 2**n), ceil(W / 2**n))``.

    References
    ----------
    P. Górecki, L. Caponetti and C. Castiello, "Multiscale page segmentation using wavelet packet
    analysis", sections 2 and 5.

    Examples
    --------
    >>> tree = wavelet_packets(np.full((16, 24), 10, np.uint8))
    >>> len(tree), tree["aaa"].shape, round(float(tree["aaa"][0, 0]))
    (85, (2, 3), 80)
    """
    return _decompose(as_grey(image), NODES)


def packet_feature_image(image: np.ndarray, nodes: Iterable[str]) -> np.ndarray:
    """Add up the magnitudes of chosen nodes, each enlarged to the size of the image.

    Parameters
    ----------
    image : (H, W) uint8 array
    nodes : iterable of str
        Keys of `wavelet_packets`. Only these nodes and their ancestors are computed.

    Returns
    -------
    (H, W) float32 array
        From 0 up. Nodes are enlarged by bilinear interpolation.

    References
    ----------
    P. Górecki, L. Caponetti and C. Castiello, "Multiscale page segmentation using wavelet packet
    analysis", section 3, equation 2.

    Examples
    --------
    >>> stripes = np.tile(np.array([0, 100], np.uint8), (16, 8))
    >>> [round(float(packet_feature_image(stripes, [node])[8, 8])) for node in ("v", "h")]
    [100, 0]
    """
    grey, chosen = as_grey(image), list(dict.fromkeys(nodes))
    if isinstance(nodes, str) or not set(chosen) <= set(NODES):
        raise UsageError(f"{chosen!r} are not all nodes", "give a list of paths such as ['v', 'ah', 'aad']")
    tree = _decompose(grey, chosen)
    feature = np.zeros(grey.shape, np.float32)
    for level in sorted({len(node) for node in chosen}):
        summed = np.add.reduce([np.abs(tree[node]) for node in chosen if len(node) == level])
        enlarged = cv2.resize(summed, None, fx=2**level, fy=2**level, interpolation=cv2.INTER_LINEAR)
        feature += enlarged[: grey.shape[0], : grey.shape[1]]
    return feature


def _decompose(grey: np.ndarray, nodes: Iterable[str]) -> dict[str, np.ndarray]:
    margins = [(_MARGIN, _MARGIN + -side % 2**DEPTH) for side in grey.shape]
    tree = {"": np.pad(grey, margins, mode="reflect").astype(np.float32)}
    chosen = {}
    for node in nodes:
        for level in range(len(node)):
            if node[: level + 1] not in tree:
                approximation, details = pywt.dwt2(tree[node[:level]], _WAVELET, mode="periodization")
                children = (node[:level] + band for band in _BANDS)
                tree.update(zip(children, (approximation, *details), strict=True))
        start = _MARGIN >> len(node)
        height, width = (-(-side >> len(node)) for side in grey.shape)
        chosen[node] = tree[node][start : start + height, start : start + width]
    return chosen
