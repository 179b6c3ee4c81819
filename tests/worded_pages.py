"""Pages whose words and their boxes are known, as pixels or as a PDF's live text."""

import pikepdf
from PIL import Image, ImageDraw, ImageFont

from pagesieve import Label, Line, Word
from pagesieve.content.text import box_round
from pagesieve.segmentation import from_outlines, with_lines

LETTERS, PITCH = 26, 36


def rectangle(left, top, right, bottom):
    return (left, top), (right, top), (right, bottom), (left, bottom)


class Sheet:
    """A page being set. `lines` holds the true lines of each of the `outlines` that is text."""

    def __init__(self, size=(900, 600), paper=(246, 242, 230)):
        self.image = Image.new("RGB", size, paper)
        self.draw, self.outlines, self.lines = ImageDraw.Draw(self.image), [], {}

    def write(self, left, top, text, role=None, letters=LETTERS, ink="black", outline=None):
        """Set lines as one region. A tab moves on to the next multiple of 200 pixels."""
        font, lines = ImageFont.load_default(letters), []
        for row, line in enumerate(text.split("\n"), 1):
            y, words = top + row * PITCH * letters // LETTERS, []
            for column, cell in enumerate(line.split("\t")):
                x = left + 200 * column
                for word in cell.split(" "):
                    if word:
                        self.draw.text((x, y), word, ink, font, "ls")
                        words.append(
                            Word(word, tuple(map(round, self.draw.textbbox((x, y), word, font, "ls"))), 0.9)
                        )
                    x += round(font.getlength(f"{word} ") + 2)
            lines += (
                [Line(tuple(words), ((words[0].box[0], y), (words[-1].box[2], y)), letters)] if words else []
            )
        x0, y0, x1, y1 = box_round(line.box for line in lines)
        self.outlines.append((Label.TEXT, outline or rectangle(x0 - 4, y0 - 4, x1 + 4, y1 + 4), role))
        self.lines[len(self.outlines) - 1] = tuple(lines)
        return self

    def picture(self, *box):
        self.image.paste(Image.radial_gradient("L").resize((box[2] - box[0], box[3] - box[1])), box)
        self.outlines.append((Label.PHOTO, rectangle(*box)))
        return self

    @property
    def words(self):
        return [word for lines in self.lines.values() for line in lines for word in line.words]

    def regions(self):
        """The true regions, without text."""
        return from_outlines(self.outlines, self.image.size[::-1], "drawn")

    def result(self):
        """The true regions with their true lines."""
        result = self.regions()
        by_polygon = {region.polygon: region for region in result.regions}
        return with_lines(
            result, {by_polygon[tuple(self.outlines[n][1])]: lines for n, lines in self.lines.items()}
        )


def note():
    """A few lines of large print, which any method finds and Tesseract reads quickly."""
    return Sheet((900, 420)).write(
        70,
        50,
        "The river rose through the autumn and every village\n"
        "along its banks kept watch while farmers moved their\n"
        "cattle to higher ground before morning, because nobody\n"
        "could remember such weather in this quiet valley where\n"
        "the mill had stood for nearly three hundred years and\n"
        "the bridge for longer than anyone had cared to count.",
    )


def live_pdf(*contents, size=(400, 300), **entries):
    """A PDF with a page for each content stream, in which /F is Helvetica."""
    pdf = pikepdf.new()
    font = pikepdf.Dictionary(
        Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica
    )
    for content in contents:
        page = pdf.add_blank_page(page_size=size).obj
        page.Contents, page.Resources = pdf.make_stream(content.encode()), {"/Font": {"/F": font}}
        for key, value in entries.items():
            page[f"/{key}"] = value
    return pdf


def shown(x, y, *lines, mode=0):
    """Content that shows lines in 12 points, from a first baseline down."""
    return f"BT {mode} Tr /F 12 Tf 15 TL {x} {y} Td {' '.join(f'({line}) Tj T*' for line in lines)} ET "


def overlap(first, second):
    """The area that two boxes share, as a share of that of their common box."""
    across = min(first[2], second[2]) - max(first[0], second[0])
    down = min(first[3], second[3]) - max(first[1], second[1])
    left, top, right, bottom = box_round([first, second])
    return max(0, across) * max(0, down) / ((right - left) * (bottom - top))
