"""Pages that are rich in headings, tables and captions, and pages made of other pages."""

from __future__ import annotations

from ..aligned import clauses, glossed, menu, particulars
from ..figures import chart, diagram, emblem, logotype, panels, photo, titled_chart, wrapped
from ..marks import photocopy
from ..ornaments import ornament
from ..prose import bullets, contents, gap, paragraph, record, rule, snippet, standfirst
from ..tables import statement, table, table_series, typed_table
from ..titles import card, giant, heading, subheading
from .genre import MODERN, WORLD, Genre

STRUCTURED = {
    "accounts": Genre(
        4,
        {statement: 5, table: 2, paragraph: 5, heading: 3, snippet: 1, chart: 0.7, bullets: 0.7},
        WORLD,
        (7.5, 13),
        (1, 1, 1, 2),
        bands=(1,),
        designed=0.15,
        scanned=0.35,
    ),
    "manual": Genre(
        4,
        {heading: 6, paragraph: 8, bullets: 3, snippet: 1, table: 1.3, diagram: 1.5, chart: 0.7, panels: 0.3},
        {**MODERN, "serif": 5},
        (10, 16),
        (1, 1, 1, 2),
        bands=(1,),
        justified=0.25,
        title=0.3,
        designed=0.1,
        scanned=0.12,
    ),
    "curriculum": Genre(
        1.5,
        {heading: 4, record: 5, snippet: 2, bullets: 1.5, rule: 1, photo: 0.3},
        MODERN,
        (10, 16),
        (1, 2, 2),
        margin=(35, 80),
        bands=(1,),
        justified=0.05,
        title=0.9,
        designed=0.6,
        scanned=0.05,
    ),
    "placard": Genre(
        1.5,
        {giant: 4, standfirst: 3, snippet: 2, gap: 6, emblem: 1.5, photo: 0.5},
        {**MODERN, "serif": 5, "display": 3},
        (14, 26),
        aspect=(0.55, 1.6),
        justified=0,
        title=0,
        designed=0.6,
        scanned=0.15,
    ),
    "tract": Genre(
        1.5,
        {paragraph: 8, heading: 3.5, ornament: 0.6},
        {"serif": 1, "blackletter": 1.5},
        (17, 34),
        aspect=(0.55, 0.72),
        margin=(80, 150),
        bands=(1,),
        justified=0.8,
        title=0.1,
        scanned=0.95,
        is_book=True,
    ),
    "memorandum": Genre(
        0,
        {typed_table: 5, table_series: 1.5, paragraph: 6, clauses: 1.5, particulars: 2, contents: 0.8}
        | {heading: 2, gap: 1.5, chart: 0.4, diagram: 0.4},
        {"typewriter": 5, "mono": 3, "sans": 1, "serif": 1},
        (9, 15),
        aspect=(0.68, 0.9),
        margin=(60, 140),
        bands=(1,),
        justified=0.15,
        title=0,
        scanned=0.3,
        finish=lambda sheet, _: photocopy(sheet),
    ),
    "annual": Genre(
        0,
        {table_series: 5, statement: 1, paragraph: 4, card: 3, subheading: 1.5, heading: 1, titled_chart: 2},
        {**MODERN, "serif": 5, "cjk": 2.5},
        (7.5, 12.5),
        (1, 1, 1, 2),
        bands=(1,),
        justified=0.3,
        designed=0.12,
        scanned=0.25,
    ),
    "statute": Genre(
        0,
        {clauses: 5, glossed: 3, paragraph: 5, heading: 2, subheading: 1.5, table: 0.5, diagram: 0.5},
        {"serif": 8, "sans": 2},
        (9, 14),
        (1, 1, 2),
        margin=(60, 150),
        bands=(1,),
        justified=0.8,
        title=0.1,
        scanned=0.7,
    ),
    "leaflet": Genre(
        0,
        {card: 7, menu: 1.5, heading: 2, paragraph: 1.5, photo: 1.2, wrapped: 0.7, logotype: 1.5}
        | {titled_chart: 0.7, standfirst: 0.5, gap: 1.5, rule: 0.5},
        MODERN,
        (9, 19),
        (1, 1, 2, 2, 3),
        aspect=(0.45, 1.5),
        margin=(30, 90),
        bands=(1, 1, 2),
        justified=0.05,
        title=0.6,
        designed=0.6,
        scanned=0.1,
    ),
    "spread": Genre(
        2,
        {},
        WORLD,
        (10, 18),
        aspect=(1.2, 1.6),
        scanned=0.8,
        made_of=("book", "book", "book", "tract", "article", "magazine", "manual", "vertical", "notebook"),
        pages=2,
    ),
    "back": Genre(
        1,
        {},
        WORLD,
        (10, 18),
        scanned=0.6,
        made_of=("typescript", "typescript", "application", "manual", "book", "paper", "letter", "accounts"),
    ),
}
