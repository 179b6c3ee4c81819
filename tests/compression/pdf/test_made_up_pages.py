"""Pages of strips, stencils, graphics states, forms and layers, made up from a seed and judged in Poppler."""

import random
import zlib

import pikepdf
import pytest
from layered_pages import (
    SIZE,
    assert_shows_the_same,
    bilevel_scan,
    image_object,
    letter,
    render,
    use_known_labels,
)
from pdf_samples import squeezed
from pikepdf import Dictionary, Name
from PIL import ImageChops, ImageOps

INVERTING = {"/FunctionType": 2, "/Domain": [0, 1], "/C0": [1], "/C1": [0], "/N": 1}
FILLS = ["0 g", "1 0 0 rg", "0 0 .7 rg", "/Red cs 1 scn", "/Blue cs 1 scn", "/Blue cs .6 scn"]
STATES = ["/Faded gs", "/Solid gs", "/Multiply gs", "/Inverted gs", "/Thin gs", "/Saturation ri"]
MARKS = ["/OC /On BDC", "/OC /Off BDC", "/Artifact BMC", "/Figure <</MCID 0>> BDC"]


class Maker:
    def __init__(self, seed):
        self.random, self.pdf = random.Random(seed), pikepdf.new()
        self.layers = [self.pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Layer")) for _ in range(2)]
        self.pdf.Root.OCProperties = Dictionary(OCGs=self.layers, D=Dictionary(OFF=self.layers[1:]))
        inks = {"Red": [1, 0, 0], "Blue": [0, 0, 1]}
        spaces = {
            name: [
                Name.Separation,
                Name(f"/{name}"),
                Name.DeviceRGB,
                INVERTING | {"/C0": [1] * 3, "/C1": ink},
            ]
            for name, ink in inks.items()
        }
        states = {
            "Faded": {"/ca": 0.5},
            "Solid": {"/ca": 1, "/BM": Name.Normal, "/TR": Name.Identity},
            "Multiply": {"/BM": Name.Multiply},
            "Inverted": {"/TR": INVERTING},
            "Thin": {"/LW": 0.1},
        }
        properties = Dictionary(On=self.layers[0], Off=self.layers[1])
        resources = Dictionary(XObject={}, ColorSpace=Dictionary(**spaces), ExtGState=Dictionary(**states))
        resources.Properties = properties
        self.resources = self.pdf.make_indirect(resources)

    def page(self):
        steps = [self.random.choice(["", "1 1 .6 rg 0 0 640 800 re f 0 g"])]
        kinds = self.random.choice(
            [["colour"], ["bits"], ["stencil"], ["colour", "stencil"], ["bits", "stencil"]]
        )
        steps += [self.in_form(self.picture(kind)) for kind in kinds]
        page = self.pdf.add_blank_page(page_size=SIZE)
        page.Resources, page.Contents = self.resources, self.pdf.make_stream(" ".join(steps).encode())
        return self.pdf

    def sometimes(self, choices, chance=0.2):
        return self.random.choice(choices) if self.random.random() < chance else ""

    def picture(self, kind):
        rows, is_inverted = self.random.choice([200, 400]), self.random.random() < 0.5
        boxes = [(0, top, self.random.choice([640, 640, 400]), top + rows) for top in range(0, 800, rows)]
        if kind == "stencil" and self.random.random() < 0.5:
            boxes.append((160, 80, 480, 240))  # A stamp over the text.
        steps = []
        for number, (left, top, right, bottom) in enumerate(boxes):
            name = self.named(
                self.piece(
                    kind, (left, top % 400 + number, right, top % 400 + number + bottom - top), is_inverted
                )
            )
            paint = f"q {right - left} 0 0 {bottom - top} {left} {800 - bottom} cm {name} Do Q"
            mark = self.sometimes(MARKS)
            steps += [
                self.sometimes(FILLS, 0.4),
                self.sometimes(STATES),
                f"{mark} {paint} EMC" if mark else paint,
            ]
        return f"q {' '.join(steps)} Q"

    def piece(self, kind, box, is_inverted):
        if kind == "colour":
            image = image_object(self.pdf, letter().crop(box))
        else:
            bits = (ImageOps.mirror(bilevel_scan()) if kind == "stencil" else bilevel_scan()).crop(box)
            entries = {"ImageMask": True, "ColorSpace": None} if kind == "stencil" else {}
            image = image_object(self.pdf, ImageChops.invert(bits) if is_inverted else bits, **entries)
            image.write(
                zlib.compress(image.read_bytes(), 0), filter=Name.FlateDecode
            )  # So that it can shrink.
            image.Decode = [1, 0] if is_inverted else [0, 1]
        if layer := self.sometimes([[layer] for layer in self.layers]):
            image.OC = self.random.choice([layer[0], Dictionary(Type=Name.OCMD, OCGs=layer)])
        return image

    def in_form(self, steps):
        while self.random.random() < 0.4:
            form = self.pdf.make_stream(steps.encode(), Subtype=Name.Form, BBox=[0, 0, *SIZE])
            form.Resources, form.Matrix = (
                self.resources,
                self.random.choice([[1, 0, 0, 1, 0, 0], [-1, 0, 0, -1, *SIZE]]),
            )
            steps = f"{self.named(form)} Do"
        return steps

    def named(self, item):
        self.resources.XObject[name := f"/X{len(self.resources.XObject)}"] = item
        return name


@pytest.mark.parametrize("seed", range(24))
def test_a_made_up_page_shrinks_and_shows_the_same(tmp_path, monkeypatch, seed):
    use_known_labels(monkeypatch)
    source, target, result = squeezed(Maker(seed).page(), tmp_path)
    assert not result.warnings  # The edit itself was right, and the proof had nothing to put back.
    assert result.size < source.stat().st_size
    assert_shows_the_same(source, target, "poppler")
    with pikepdf.open(target) as pdf:  # Now with the other layer shown.
        pdf.Root.OCProperties.D.OFF = [pdf.Root.OCProperties.OCGs[0]]
        pdf.save(switched := tmp_path / "switched-out.pdf")
    with pikepdf.open(source) as pdf:
        pdf.Root.OCProperties.D.OFF = [pdf.Root.OCProperties.OCGs[0]]
        pdf.save(source := tmp_path / "switched-in.pdf")
    assert_shows_the_same(source, switched, "poppler")


@pytest.mark.parametrize("is_stencil", [False, True])
@pytest.mark.parametrize("is_inverted", [False, True])
def test_bands_of_different_lengths_get_no_lines_at_their_ends(tmp_path, is_stencil, is_inverted):
    maker, steps = Maker(0), []
    for top, right in ((0, 640), (100, 301), (200, 502), (300, 203)):
        image = maker.piece("stencil" if is_stencil else "bits", (0, 690, right, 790), is_inverted)
        image.OC = maker.layers[0]
        steps.append(f"q {right} 0 0 100 0 {700 - top} cm {maker.named(image)} Do Q")
    page = maker.pdf.add_blank_page(page_size=SIZE)
    page.Resources, page.Contents = maker.resources, maker.pdf.make_stream(" ".join(steps).encode())
    _, target, result = squeezed(maker.pdf, tmp_path, title="Saved although it is blank")
    assert len(result.pages) == 1
    for viewer in ("pdfium", "poppler", "mupdf"):
        assert render(target, viewer, (171, 214)).min() > 250
