"""The Stanford report's codebooks: how often each DCT coefficient takes each value in each class."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..errors import UsageError
from .dct import DCT_18, checked_blocks
from .pixel_blocks import BLOCK, BLOCK_PIXELS

LARGEST_VALUE = 64  # The whole range of DC at scale 1.
_LEAST_PROBABILITY = 0.001  # The report's floor for MAP.
_LEAST_ENTROPY = 0.001  # Ours: a coefficient that is always 0 in pictures has no entropy to divide by.
_VERY_HIGH_POWER = 4  # Ours: the report does not define its best scheme.

# The report counts rows and columns from 1.
_ROW, _COLUMN = np.mgrid[1 : BLOCK + 1, 1 : BLOCK + 1][..., None]


def dct_codebook(quantized: np.ndarray, *, largest: int = LARGEST_VALUE) -> np.ndarray:
    """Count how often each of the 64 coefficients takes each value.

    Parameters
    ----------
    quantized : (..., 8, 8) array of integers
        Blocks of one class, from `quantize_dct`.
    largest : int
        Values further from 0 are counted with this one or its negative.

    Returns
    -------
    (8, 8, 2 * largest + 1) int array
        The counts of ``-largest`` to ``largest``. Codebooks of several pages can be added.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, sections II.A and III.A.3.

    Examples
    --------
    >>> dct_codebook(np.stack([np.full((8, 8), value) for value in (0, 0, 5)]), largest=1)[0, 0]
    array([0, 2, 1])
    """
    if largest < 0:
        raise UsageError(f"largest is {largest}", "give a whole number of at least 0")
    entries = _entries(quantized, largest).ravel()
    return np.bincount(entries, minlength=BLOCK_PIXELS * (2 * largest + 1)).reshape(BLOCK, BLOCK, -1)


def codebook_entropy(codebook: np.ndarray) -> np.ndarray:
    """Return the entropy of each coefficient, ``-sum(p * log2(p))``.

    Parameters
    ----------
    codebook : (8, 8, values) array
        Counts from `dct_codebook`, or probabilities.

    Returns
    -------
    (8, 8) float array
        In bits. Its mean is the rate of an ideal coder, in bits per pixel.

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, section III.A.4.

    Examples
    --------
    >>> float(codebook_entropy(np.tile([1, 2, 1], (8, 8, 1)))[0, 0])
    1.5
    """
    probabilities = _probabilities(codebook)
    return (probabilities * np.log2(1 / np.where(probabilities > 0, probabilities, 1))).sum(axis=-1)


def _low_energy(text: np.ndarray, picture: np.ndarray) -> np.ndarray:
    values = np.arange(text.shape[-1]) - text.shape[-1] // 2
    return (text - picture) / (1 + values**2)


def _entropy_ratio(text: np.ndarray, picture: np.ndarray) -> np.ndarray:
    ratio = codebook_entropy(text) / np.maximum(codebook_entropy(picture), _LEAST_ENTROPY)
    return ratio[..., None] * (text - picture)


def _entropy_difference(text: np.ndarray, picture: np.ndarray) -> np.ndarray:
    return (codebook_entropy(text) - codebook_entropy(picture))[..., None] * (text - picture)


def _log_odds(text: np.ndarray, picture: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(text, _LEAST_PROBABILITY) / np.maximum(picture, _LEAST_PROBABILITY))


# What each value of each coefficient adds to a block's score, from its two probabilities.
SCHEMES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "delta": lambda text, picture: text - picture,
    "delta-low-energy": _low_energy,
    "delta-high-probability": lambda text, picture: text**2 - picture**2,
    "delta-high-difference": lambda text, picture: (text - picture) ** 3,
    "delta-18": lambda text, picture: DCT_18[..., None] * (text - picture),
    "delta-horizontal": lambda text, picture: _COLUMN * (text - picture),
    "delta-vertical": lambda text, picture: _ROW * (text - picture),
    "delta-both": lambda text, picture: _ROW * _COLUMN * (text - picture),
    "delta-very-horizontal": lambda text, picture: _COLUMN**_VERY_HIGH_POWER * (text - picture),
    "delta-horizontal-low-energy": lambda text, picture: _COLUMN * _low_energy(text, picture),
    "entropy-ratio": _entropy_ratio,
    "entropy-difference": _entropy_difference,
    "map": _log_odds,
}


def codebook_score(
    quantized: np.ndarray,
    text: np.ndarray,
    picture: np.ndarray,
    *,
    scheme: str = "delta",
    text_prior: float = 0.5,
) -> np.ndarray:
    """Score each block by how much likelier its values are in text than in pictures.

    Parameters
    ----------
    quantized : (..., 8, 8) array of integers
        From `quantize_dct`, at the scale at which the codebooks were counted.
    text, picture : (8, 8, values) arrays
        The two classes' codebooks, from `dct_codebook`.
    scheme : str
        What is summed over the 64 coefficients; see the notes.
    text_prior : float
        The share of blocks that are text, between 0 and 1. Only ``"map"`` uses it.

    Returns
    -------
    (...) float32 array
        Higher for text.

    Notes
    -----
    A coefficient in row ``i`` and column ``j``, counted from 1, has the value ``v``. That value has
    probability ``Pt`` in text and ``Pg`` in pictures, ``d = Pt - Pg``, and the coefficient's entropies
    are ``Ht`` and ``Hg``.

    =============================== =========================================================
    ``delta``                       ``d``
    ``delta-low-energy``            ``d / (1 + v**2)``
    ``delta-high-probability``      ``Pt**2 - Pg**2``
    ``delta-high-difference``       ``d**3``
    ``delta-18``                    ``d``, for the 18 coefficients of `dct_absolute_sum`
    ``delta-horizontal``            ``j * d``
    ``delta-vertical``              ``i * d``
    ``delta-both``                  ``i * j * d``
    ``delta-very-horizontal``       ``j**4 * d``
    ``delta-horizontal-low-energy`` ``j * d / (1 + v**2)``
    ``entropy-ratio``               ``d * Ht / max(Hg, 0.001)``
    ``entropy-difference``          ``d * (Ht - Hg)``
    ``map``                         ``log(Pt / Pg)``, each at least 0.001; plus the prior's log odds
    =============================== =========================================================

    References
    ----------
    "Image Classification for Coding", Stanford University, 2000, sections III.A.3 to III.A.5.

    Examples
    --------
    >>> text, picture = np.tile([1, 2, 1], (8, 8, 1)), np.tile([0, 4, 0], (8, 8, 1))
    >>> codebook_score(np.stack([np.zeros((8, 8), int), np.ones((8, 8), int)]), text, picture)
    array([-32.,  16.], dtype=float32)
    """
    if scheme not in SCHEMES:
        raise UsageError(f"there is no scheme {scheme!r}", f"choose from {', '.join(SCHEMES)}")
    if np.shape(text) != np.shape(picture) or not 0 < text_prior < 1:
        raise UsageError(
            "the codebooks differ in shape, or the prior is not between 0 and 1",
            "count both with the same 'largest', and give a prior such as 0.5",
        )
    terms = SCHEMES[scheme](_probabilities(text), _probabilities(picture)).astype(np.float32)
    scores = terms.take(_entries(quantized, terms.shape[-1] // 2)).sum(axis=-1)
    return scores + np.float32(np.log(text_prior / (1 - text_prior))) if scheme == "map" else scores


def _entries(quantized: np.ndarray, largest: int) -> np.ndarray:
    """Return each coefficient's index in a flattened codebook, as (..., 64)."""
    blocks = checked_blocks(quantized)
    if blocks.dtype.kind != "i":
        raise UsageError(f"the coefficients are {blocks.dtype}", "pass signed integers, from quantize_dct")
    values = blocks.reshape(*blocks.shape[:-2], BLOCK_PIXELS).clip(-largest, largest)
    return values + (np.arange(BLOCK_PIXELS) * (2 * largest + 1) + largest)


def _probabilities(codebook: np.ndarray) -> np.ndarray:
    counts = np.asarray(codebook, float)
    shaped = counts.ndim == 3 and counts.shape[:2] == (BLOCK, BLOCK) and counts.shape[2] % 2
    if not (shaped and (counts >= 0).all() and (counts.sum(axis=-1) > 0).all()):
        raise UsageError(
            f"an array of shape {counts.shape} is not a codebook, or is an empty one",
            "pass the result of dct_codebook for at least one block",
        )
    return counts / counts.sum(axis=-1, keepdims=True)
