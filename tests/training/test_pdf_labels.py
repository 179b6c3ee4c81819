from importlib.resources import files

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name
from PIL import Image

from pagesieve import Label, PagesieveError
from pagesieve.reading.options import parse_pages
from pagesieve.training.pdf_labels import label_pdf

SENTENCE = "Pack my box with five dozen liquor jugs today"


def words(x, y, text, mode=0):
    """Text with its baseline at y, counted from the top of a page of 600 x 800 points."""
    return f"BT /F 10 Tf {mode} Tr {x} {800 - y} Td ({text}) Tj ET\n"


def paragraph(x, y, lines=6):
    return "".join(words(x, y + 13 * line, SENTENCE) for line in range(lines))


def rule(left, right, y):
    return f"{left} {800 - y} m {right} {800 - y} l S\n"


def write_pdf(path, *contents, **entries):
    pdf = pikepdf.new()
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    italic = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name("/Times-Italic"))
    grey = {
        "Subtype": Name.Image,
        "Width": 80,
        "Height": 80,
        "ColorSpace": Name.DeviceGray,
        "BitsPerComponent": 8,
    }
    drawing = np.full((80, 80), 255, np.uint8)
    drawing[[0, 40, -1]] = drawing[:, [0, -1]] = 0
    objects = Dictionary(
        Photo=pdf.make_stream(
            np.random.default_rng(0).integers(0, 200, (80, 80), np.uint8).tobytes(), **grey
        ),
        Drawing=pdf.make_stream(drawing.tobytes(), **grey),
        Chart=pdf.make_stream(
            b"0 0 m 50 100 l 100 20 l S 0 0 100 100 re S", Subtype=Name.Form, BBox=[-5, -5, 105, 105]
        ),
    )
    for content in contents:
        page = pdf.add_blank_page(page_size=(600, 800))
        page.Contents = pdf.make_stream(content.encode())
        page.Resources = Dictionary(Font=Dictionary(F=font, I=italic), XObject=objects)
        for key, value in entries.items():
            page[f"/{key}"] = value
    pdf.save(path)
    return path


@pytest.fixture
def truth_of(tmp_path):
    def label(content, long_side=800, **entries):
        ((_, image, truth, _),) = label_pdf(
            write_pdf(tmp_path / "a.pdf", content, **entries), long_side=long_side
        )
        assert (image.mode, image.size, truth.dtype) == ("RGB", truth.shape[::-1], np.uint8)
        return truth

    return label


def extent(truth, label):
    return Image.fromarray(truth == label).getbbox()


def test_a_paragraph_is_solid_and_tight_and_its_panel_and_rule_are_background(truth_of):
    truth = truth_of("0.9 g 30 600 300 150 re f 0 g\n" + paragraph(50, 100) + rule(50, 550, 400))
    assert extent(truth, Label.TEXT) == pytest.approx((50, 92, 252, 167), abs=3)
    assert (truth[95:165, 53:250] == Label.TEXT).all()
    assert set(np.unique(truth)) == {0, 1}


def test_the_gutter_between_columns_is_background(truth_of):
    truth = truth_of(paragraph(50, 100) + paragraph(265, 100))
    assert not truth[:, 254:264].any()


def test_a_ruled_table_is_text_from_rule_to_rule(truth_of):
    cells = "".join(words(x, y, "12.5") for x in (110, 300, 460) for y in (115, 145, 175, 205))
    truth = truth_of(cells + "".join(rule(100, 500, y) for y in (100, 125, 215)))
    assert (truth[101:214, 101:499] == Label.TEXT).all()


def test_a_chart_takes_its_lettering_but_not_its_caption(truth_of):
    chart = "100 500 m 100 700 l S 100 500 m 400 500 l S 100 500 m 200 720 300 400 400 680 c S\n"
    truth = truth_of(chart + words(80, 200, "0.5") + words(240, 315, "time") + paragraph(120, 345, 2))
    assert extent(truth, Label.GRAPHIC) == pytest.approx((80, 100, 401, 316), abs=3)
    assert truth[345, 200] == Label.TEXT


def test_an_embedded_drawing_is_placed_by_its_matrix(truth_of):
    truth = truth_of("q 2 0 0 1 100 500 cm /Chart Do Q\n" + paragraph(50, 500))
    assert extent(truth, Label.GRAPHIC) == pytest.approx((100, 200, 300, 300), abs=2)


def test_images_are_told_apart_and_clipped(truth_of):
    photo = "q 100 500 100 200 re W n 200 0 0 200 100 500 cm /Photo Do Q\n"
    truth = truth_of(photo + "q 200 0 0 200 350 500 cm /Drawing Do Q\n" + paragraph(50, 500))
    assert extent(truth, Label.PHOTO) == pytest.approx((100, 100, 200, 300), abs=1)
    assert extent(truth, Label.GRAPHIC) == pytest.approx((350, 100, 550, 300), abs=1)


def test_rotation_and_crop_are_honoured(truth_of):
    content = "q 200 0 0 100 100 500 cm /Photo Do Q\n"
    truth = truth_of(content, long_side=700, Rotate=90, CropBox=[50, 100, 600, 800])
    assert extent(truth, Label.PHOTO) == pytest.approx((400, 50, 500, 250), abs=1)


def test_what_cannot_be_seen_is_background(truth_of):
    covered = paragraph(50, 100) + "1 g 0 0 600 800 re f 0 g\n"
    assert not truth_of(covered + words(50, 400, SENTENCE, mode=3)).any()


def test_scans_are_skipped_and_pages_chosen(tmp_path):
    scan = "q 600 0 0 800 0 0 cm /Photo Do Q\n" + words(50, 100, SENTENCE, mode=3)
    path = write_pdf(tmp_path / "a.pdf", "", scan, paragraph(50, 100))
    assert [number for number, *_ in label_pdf(path, long_side=400)] == [1, 3]
    assert [number for number, *_ in label_pdf(path, long_side=400, pages="2-")] == [3]


def test_other_files_are_refused_by_name(tmp_path):
    Image.new("L", (9, 9)).save(tmp_path / "image.pdf", "PNG")
    (tmp_path / "cut.pdf").write_bytes(b"%PDF-1.4\n1 0 obj")
    for name in ("image.pdf", "cut.pdf", "missing.pdf"):
        with pytest.raises(PagesieveError, match=name):
            list(label_pdf(tmp_path / name))


@pytest.mark.parametrize("name", ["debian-pdfs.txt", "debian-articles.txt"])
def test_each_listed_document_has_a_package_a_licence_a_path_and_pages(name):
    for line in (files("pagesieve.training") / name).read_text("utf-8").splitlines():
        package, licence, path, pages = line.split("\t")
        assert package and licence and path.endswith(".pdf") and parse_pages(pages)


def roles_of(path, **options):
    ((*_, layout),) = label_pdf(path, long_side=800, **options)
    return [
        (part.role, round(part.box[1], -1)) for part in sorted(layout.parts, key=lambda part: part.box[1])
    ]


def test_roles_follow_from_type_and_position(tmp_path):
    content = "BT /F 16 Tf 100 684 Td (The first section) Tj ET\n" + paragraph(100, 148)
    content += (
        "q 200 0 0 100 100 400 cm /Photo Do Q\n" + words(100, 418, "Figure 2: The box") + words(300, 768, "7")
    )
    assert roles_of(write_pdf(tmp_path / "a.pdf", content)) == [
        ("heading", 100),
        (None, 140),
        ("caption", 410),
        ("margin", 760),
    ]


def test_words_and_fonts_tell_a_heading_that_is_neither_bold_nor_large(tmp_path):
    lines = [
        ("I", "B. The second box"),
        ("F", "IV. THE JUGS"),
        ("F", "2 Dozen jugs were packed"),
        ("I", "as was said"),
    ]
    content = "".join(
        paragraph(100, 108 + 120 * index) + words(100, 198 + 120 * index, text).replace("/F", f"/{font}")
        for index, (font, text) in enumerate(lines)
    )
    path = write_pdf(tmp_path / "a.pdf", content + paragraph(100, 588))

    def lone(**options):
        return [(role, top) for role, top in roles_of(path, **options) if top % 120 == 70]

    assert lone() == [("heading", 190), ("heading", 310), (None, 430)]
    assert lone(by_wording=False) == []


def test_tags_name_roles_that_the_type_does_not_show(tmp_path):
    pieces = {
        "H2": words(100, 208, "A plain heading"),
        "P": paragraph(100, 248),
        "Table": paragraph(100, 408),
    }
    marked = (
        f"/{tag} <</MCID {number}>> BDC {text} EMC\n" for number, (tag, text) in enumerate(pieces.items())
    )
    with pikepdf.open(write_pdf(tmp_path / "a.pdf", "".join(marked), StructParents=0)) as pdf:
        root = pdf.Root.StructTreeRoot = pdf.make_indirect(Dictionary(Type=Name.StructTreeRoot))
        root.K = [
            pdf.make_indirect(Dictionary(S=Name(f"/{tag}"), P=root, Pg=pdf.pages[0].obj, K=number))
            for number, tag in enumerate(pieces)
        ]
        root.ParentTree, pdf.Root.MarkInfo = Dictionary(Nums=[0, root.K]), Dictionary(Marked=True)
        pdf.save(tmp_path / "tagged.pdf")
    assert roles_of(tmp_path / "tagged.pdf") == [("heading", 200), (None, 240), ("table", 400)]
