from math import log, log2

import numpy as np
import pytest

from pagesieve.errors import UsageError
from pagesieve.features import codebook_score, dct_codebook
from pagesieve.features.codebooks import SCHEMES

# The report's formulas, for row i, column j, value v, probabilities t and g, and entropies ht and hg.
TERMS = {
    "delta": lambda i, j, v, t, g, ht, hg: t - g,
    "delta-low-energy": lambda i, j, v, t, g, ht, hg: (t - g) / (1 + v * v),
    "delta-high-probability": lambda i, j, v, t, g, ht, hg: t * t - g * g,
    "delta-high-difference": lambda i, j, v, t, g, ht, hg: (t - g) ** 3,
    "delta-18": lambda i, j, v, t, g, ht, hg: (t - g) * (j in (4, 5, 6) and i not in (4, 5)),
    "delta-horizontal": lambda i, j, v, t, g, ht, hg: j * (t - g),
    "delta-vertical": lambda i, j, v, t, g, ht, hg: i * (t - g),
    "delta-both": lambda i, j, v, t, g, ht, hg: i * j * (t - g),
    "delta-very-horizontal": lambda i, j, v, t, g, ht, hg: j**4 * (t - g),
    "delta-horizontal-low-energy": lambda i, j, v, t, g, ht, hg: j * (t - g) / (1 + v * v),
    "entropy-ratio": lambda i, j, v, t, g, ht, hg: ht / hg * (t - g),
    "entropy-difference": lambda i, j, v, t, g, ht, hg: (ht - hg) * (t - g),
    "map": lambda i, j, v, t, g, ht, hg: log(max(t, 0.001) / max(g, 0.001)),
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_schemes_agree_with_the_formulas(scheme):
    random = np.random.default_rng(1)
    samples = random.integers(-3, 4, (50, 8, 8)), random.integers(-1, 2, (80, 8, 8))
    block, expected = random.integers(-3, 4, (8, 8)), 0
    for (row, column), value in np.ndenumerate(block):
        seen = [sample[:, row, column].tolist() for sample in samples]
        shares = [values.count(value) / len(values) for values in seen]
        entropies = [
            -sum(log2(values.count(v) / len(values)) for v in values) / len(values) for values in seen
        ]
        expected += TERMS[scheme](row + 1, column + 1, value, *shares, *entropies)
    assert codebook_score(block, *map(dct_codebook, samples), scheme=scheme) == pytest.approx(expected, 1e-4)


def test_the_reports_example():
    """Coefficient 2 has the value 1 with probability 0.1 in text and 0.001 in pictures."""
    text, picture = np.zeros((2, 1000, 8, 8), int)
    text[:100, 0, 1] = picture[:1, 0, 1] = 1
    books = dct_codebook(text), dct_codebook(picture)
    assert codebook_score(text[0], *books) == pytest.approx(0.099)
    assert codebook_score(text[0], *books, scheme="map") == pytest.approx(log(100))
    assert codebook_score(text[0], *books, scheme="map", text_prior=0.2) == pytest.approx(log(25))


def test_entropy_ratio_survives_a_coefficient_that_never_varies():
    text = np.random.default_rng(0).integers(-1, 2, (20, 8, 8))
    books = dct_codebook(text), dct_codebook(0 * text)
    assert np.isfinite(codebook_score(text, *books, scheme="entropy-ratio")).all()


def test_bad_arguments_are_refused():
    block = np.zeros((8, 8), int)
    book = dct_codebook(block)
    for arguments, keywords in [
        ((block, book, book), {"scheme": "best"}),
        ((block, book, book), {"text_prior": 1}),
        ((block, book, 0 * book), {}),
        ((block, book, book[..., 1:-1]), {}),
        ((block / 2, book, book), {}),
    ]:
        with pytest.raises(UsageError):
            codebook_score(*arguments, **keywords)
