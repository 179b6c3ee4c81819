"""Pages with many small pictures among their type. They are made only when asked for by name."""

from __future__ import annotations

from ..figures import chart, diagram, emblem, photo, wrapped
from ..ornaments import ornament
from ..prose import bullets, fields, formula, gap, paragraph, question, snippet
from ..small_pictures import byline, masthead, picture_row, scatter_vignettes, short_columns
from ..tables import table
from ..titles import heading, headline
from .genre import MODERN, WIDER_WORLD, WORLD, Genre

ILLUSTRATED = {
    "flyer": Genre(
        0,
        {masthead: 3, snippet: 4, heading: 3, headline: 1, paragraph: 2, bullets: 1.5, gap: 3}
        | {photo: 1, picture_row: 1, table: 1, fields: 0.7, emblem: 1},
        {**MODERN, "display": 1},
        (10, 19),
        (1, 1, 2, 3),
        aspect=(0.5, 1.6),
        margin=(30, 100),
        justified=0.1,
        title=0.5,
        designed=0.7,
        scanned=0.12,
        finish=scatter_vignettes,
    ),
    "worksheet": Genre(
        0,
        {question: 3, picture_row: 4, paragraph: 4, wrapped: 1.5, formula: 1, heading: 1, diagram: 1}
        | {chart: 0.7, table: 0.5},
        {**WORLD, "cjk": 3},
        (9.5, 14),
        (1, 1, 2),
        bands=(1,),
        scanned=0.25,
    ),
    "bulletin": Genre(
        0,
        {short_columns: 6, paragraph: 3, byline: 1.5, photo: 2, picture_row: 1, headline: 1.5, heading: 1}
        | {masthead: 0.5},
        {**WIDER_WORLD, "devanagari": 2},
        (9, 19),
        (1, 1, 1, 2, 3),
        aspect=(0.62, 1.4),
        margin=(10, 60),
        justified=0.8,
        title=0.6,
        designed=0.3,
    ),
    "almanac": Genre(
        0,
        {paragraph: 7, ornament: 4, heading: 2, gap: 0.5},
        {"serif": 1, "blackletter": 1},
        (16, 34),
        aspect=(0.58, 0.72),
        margin=(85, 150),
        bands=(1,),
        justified=0.95,
        title=0,
        scanned=0.95,
        is_book=True,
    ),
}
