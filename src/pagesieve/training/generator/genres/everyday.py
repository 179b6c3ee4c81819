"""Pages from homes, schools and offices."""

from __future__ import annotations

from ..envelopes import address_envelope
from ..figures import diagram, illustration, overprinted, photo, wrapped
from ..music import score
from ..notebooks import write_manuscript, write_notes, write_register
from ..paperwork import annotate, fill_form, print_receipt, send_fax, type_letter
from ..pictorial import design_cover, draw_comic, fill_with_photograph, issue_certificate, lay_out_grid
from ..prose import bullets, formula, paragraph, question, references, snippet
from ..tables import table, timetable
from ..titles import heading, headline
from .genre import MODERN, OFFICE, WIDER_WORLD, WORLD, Genre

EVERYDAY = {
    "envelope": Genre(
        2,
        {},
        {"sans": 3, "mono": 2, "serif": 1, "hand": 4},
        (20, 34),
        aspect=(1.4, 2.2),
        scanned=0.9,
        draw=address_envelope,
    ),
    "notebook": Genre(10, {}, WORLD, (17, 42), aspect=(0.62, 1.05), scanned=0.55, draw=write_notes),
    "application": Genre(5, {}, OFFICE, (9, 15), scanned=0.5, draw=fill_form),
    "typescript": Genre(3, {}, {"typewriter": 5, "serif": 1}, (11, 19), scanned=0.8, draw=type_letter),
    "fax": Genre(5, {}, OFFICE, (9, 15), scanned=0.1, draw=send_fax),
    "receipt": Genre(
        4,
        {},
        {"mono": 4, "sans": 3, "cjk": 0.5},
        (14, 30),
        aspect=(0.3, 0.62),
        scanned=0.75,
        draw=print_receipt,
    ),
    "certificate": Genre(
        1.5, {}, WIDER_WORLD, (16, 34), aspect=(0.7, 1.6), scanned=0.6, draw=issue_certificate
    ),
    "photograph": Genre(4, {}, WORLD, (10, 18), aspect=(0.55, 1.8), scanned=0, draw=fill_with_photograph),
    "cover": Genre(
        4, {}, {**MODERN, "display": 2}, (11, 24), aspect=(0.6, 1.6), scanned=0.15, draw=design_cover
    ),
    "catalogue": Genre(
        6, {}, WIDER_WORLD, (9, 17), aspect=(0.62, 1.7), designed=0.3, scanned=0.15, draw=lay_out_grid
    ),
    "comic": Genre(1, {}, {"cursive": 2, "sans": 1, "cjk": 1}, (10, 16), scanned=0.5, draw=draw_comic),
    "music": Genre(
        2, {score: 6, heading: 1, paragraph: 1.5}, {"serif": 1}, (11, 17), bands=(1,), title=0.5, scanned=0.7
    ),
    "examination": Genre(
        2,
        {question: 8, formula: 2, heading: 1, diagram: 0.7, table: 0.4},
        WIDER_WORLD,
        (10, 16),
        (1, 1, 2),
        bands=(1,),
    ),
    "dictionary": Genre(
        3,
        {references: 5, paragraph: 4, heading: 0.6},
        WIDER_WORLD,
        (7, 13),
        (2, 3, 3, 4),
        bands=(1,),
        ruled=0.3,
        scanned=0.7,
    ),
    "newsletter": Genre(
        5,
        {
            paragraph: 9,
            heading: 3,
            headline: 1,
            snippet: 2,
            photo: 2.5,
            wrapped: 1,
            illustration: 0.7,
            bullets: 1,
        },
        WIDER_WORLD,
        (7, 12),
        (2, 3, 4, 5),
        aspect=(0.62, 1.42),
        margin=(20, 60),
        bands=(2, 3, 4),
        title=0.7,
        designed=0.7,
        ruled=0.2,
    ),
    "manuscript": Genre(3, {}, WORLD, (32, 70), scanned=0.5, draw=write_manuscript),
    "register": Genre(2, {}, WORLD, (15, 28), aspect=(0.65, 1.4), scanned=0.5, draw=write_register),
    "annotated": Genre(4, {}, OFFICE, (9, 16), scanned=0.4, draw=annotate),
    "timetable": Genre(
        4,
        {timetable: 5, heading: 1.5, paragraph: 1.5, bullets: 0.7},
        MODERN,
        (9, 17),
        aspect=(0.65, 1.45),
        bands=(1,),
        justified=0.1,
        scanned=0.1,
    ),
    "feature": Genre(
        3,
        {paragraph: 7, overprinted: 4, heading: 1.5, photo: 1, illustration: 0.5},
        WIDER_WORLD,
        (8, 13),
        (2, 2, 3),
        margin=(20, 70),
        bands=(1, 1, 2),
        title=0.6,
        designed=0.3,
    ),
}
