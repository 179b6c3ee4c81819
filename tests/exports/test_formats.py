import io
import json
import re
import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image
from support import ROOT, library, shared

import pagesieve
from pagesieve import Label, Line, Page, PagesieveError, Segmentation, Word
from pagesieve.drawing.colours import COLOURS
from pagesieve.exports import FORMATS, render
from pagesieve.exports.records import RESULT_FORMAT, RESULT_VERSION, image_name, read_record

AWKWARD_NAME = '<b>x & "y".png'


def only(format, page, result):
    (content,) = render(format, page, result, "cover").values()
    return content


def read(result):
    """The result with one word in each region of text."""
    lines = {
        region: (Line((Word("word", region.box, 0.9),), (region.box[:2], region.box[2:]), 1),)
        for region in result.reading_order
    }
    return replace(result, lines=lines)


def opened(content):
    return Image.open(io.BytesIO(content))


def validated(content, schema):
    etree = library("lxml.etree")
    offline = etree.XMLParser(no_network=True)
    document = etree.fromstring(content, offline)
    etree.XMLSchema(etree.parse(str(shared(f"schemas/{schema}")), offline)).assertValid(document)
    return document


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
@pytest.mark.parametrize(("shape", "label"), [((1, 1), 0), ((1, 1), 2), ((70_000, 1), 3), ((1, 20_000), 1)])
def test_every_format_takes_odd_pages_and_names_its_files_as_stated(mode, shape, label):
    page, result = Page(Image.new(mode, shape[::-1])), Segmentation(np.full(shape, label, np.uint8), "m")
    result = read(result)
    for name, format in FORMATS.items():
        files = render(name, page, result, "a")
        assert bool(files) == {"crops": label >= 2, "tables": False}.get(name, True)
        assert all(re.fullmatch("a" + format.ending, file) for file in files)


def test_exports_repeat_exactly_and_leave_the_page_alone(page, result):
    pixels, labels, result = page.image.tobytes(), result.labels.copy(), read(result)
    first, second = ([render(name, page, result, "a") for name in FORMATS] for _ in range(2))
    assert first == second
    assert page.image.tobytes() == pixels and np.array_equal(result.labels, labels)


def test_the_label_map_is_a_palette_png_of_the_labels(page, result):
    image = opened(only("labels", page, result))
    assert image.mode == "P" and np.array_equal(image, result.labels)
    assert image.info["dpi"] == pytest.approx((300, 150), abs=0.1)


def test_the_result_json_is_that_of_version_1_with_fields_added(page, result):
    stored = read_record(ROOT / "tests/stored/result-v1.json", RESULT_FORMAT, RESULT_VERSION)
    written = json.loads(only("json", page, result))
    assert [region.pop("order") for region in written["regions"]] == [1, None, None]
    assert [region.pop("sequence") for region in written["regions"]] == [1, 2, 3]
    assert {region.pop(name) for region in written["regions"] for name in ("role", "caption_of")} == {None}
    assert [written.pop(name) for name in ("rotation", "skew", "blank")] == [0, 0, False]
    assert [written.pop(name) for name in ("sheet", "transform")] == [None, None]
    assert written == stored
    assert stored["regions"][1] == {
        "label": "photo",
        "confidence": 0.75,
        "box": [55, 10, 90, 40],
        "polygon": [[55, 10], [90, 10], [90, 40], [55, 40]],
    }


def test_a_newer_result_is_refused(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"format": RESULT_FORMAT, "version": RESULT_VERSION + 1}))
    with pytest.raises(PagesieveError, match="upgrade pagesieve"):
        read_record(tmp_path / "a.json", RESULT_FORMAT, RESULT_VERSION)


def test_the_overlay_tints_regions_and_has_a_legend_below(result):
    pixels = np.array(opened(only("overlay", Page(Image.new("L", (100, 120), 255)), result)), float)
    assert pixels[5, 5] == pytest.approx([255] * 3, abs=8)
    for label, (y, x) in {Label.TEXT: (60, 40), Label.PHOTO: (25, 70), Label.GRAPHIC: (105, 80)}.items():
        assert pixels[y, x] == pytest.approx(0.65 * 255 + 0.35 * np.array(COLOURS[label]), abs=8)
        assert np.abs(pixels[120:] - COLOURS[label]).max(axis=2).min() < 20


def test_the_colours_differ_even_in_grey():
    greys = sorted(
        Image.new("RGB", (1, 1), colour).convert("L").getpixel((0, 0)) for colour in COLOURS.values()
    )
    assert min(np.diff(greys)) > 45


def test_masks_have_one_bit(page, result):
    files = render("masks", page, result, "a")
    for label in (Label.TEXT, Label.PHOTO, Label.GRAPHIC):
        mask = opened(files[f"a.{label.name.lower()}-mask.png"])
        assert mask.mode == "1" and np.array_equal(mask, result.mask(label))


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_a_page_coded_in_strips_keeps_pixels_and_dpi(page, result, mode, monkeypatch):
    monkeypatch.setattr("pagesieve.exports.png._PIXELS_PER_STRIP", 700)
    page = replace(page, image=page.image.convert(mode))
    content = only("image", page, result)
    image = opened(content)
    assert image.mode == mode and np.array_equal(image, page.image)
    assert image.info["dpi"] == pytest.approx(page.dpi, abs=0.1)
    by_libpng = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_COLOR_RGB)
    assert np.array_equal(by_libpng, page.image.convert("RGB"))


def test_crops_are_the_pages_own_pixels(page, result):
    files = render("crops", page, result, "a")
    assert list(files) == ["a.photo-002.png", "a.graphic-003.png"]
    assert np.array_equal(opened(files["a.photo-002.png"]), page.pixels[10:40, 55:90])


def test_text_only_paints_pictures_in_the_papers_colour_not_the_borders(page, result):
    pixels, pictures = np.array(opened(only("text-only", page, result))), result.labels >= 2
    assert (pixels[pictures] == (240, 230, 200)).all()
    assert np.array_equal(pixels[~pictures], page.pixels[~pictures])


def test_text_only_keeps_a_bilevel_page_bilevel(page, result):
    image = opened(only("text-only", Page(page.image.convert("1", dither=Image.Dither.NONE)), result))
    assert image.mode == "1" and np.array(image)[result.labels >= 2].all()


@pytest.mark.parametrize("blank", [False, True])
@pytest.mark.parametrize(
    ("source", "stated"), [(AWKWARD_NAME, AWKWARD_NAME), ("\x07\udcff é.png", "\ufffd\ufffd é.png")]
)
def test_page_and_alto_are_valid_whatever_the_name(page, result, blank, source, stated):
    page, result = replace(page, source=source), replace(result, labels=result.labels * (not blank))
    assert validated(only("page", page, result), "page-2019-07-15.xsd")[1].get("imageFilename") == stated
    assert validated(only("alto", page, result), "alto-4-3.xsd").findtext(".//{*}fileName") == stated


def test_alto_states_blocks_in_pixels(page, result):
    blocks = validated(only("alto", page, result), "alto-4-3.xsd").find(".//{*}PrintSpace")
    assert [block.tag.split("}")[1] for block in blocks] == ["TextBlock", "Illustration", "Illustration"]
    assert [blocks[1].get(key) for key in ("TYPE", "HPOS", "VPOS", "WIDTH", "HEIGHT")] == [
        "photo", "55", "10", "35", "30",
    ]  # fmt: skip


def test_every_format_states_the_reading_order_and_keeps_the_numbers():
    labels = np.zeros((700, 500), np.uint8)
    labels[50:300, 50:230] = labels[320:650, 50:230] = labels[50:650, 270:450] = 1
    page, result = Page(Image.new("L", (500, 700))), Segmentation(labels, "m")
    assert [region["order"] for region in json.loads(only("json", page, result))["regions"]] == [1, 3, 2]
    references = validated(only("page", page, result), "page-2019-07-15.xsd").iter("{*}RegionRefIndexed")
    assert [(r.get("index"), r.get("regionRef")) for r in references] == [
        ("0", "r1"),
        ("1", "r3"),
        ("2", "r2"),
    ]
    blocks = validated(only("alto", page, result), "alto-4-3.xsd").iter("{*}TextBlock")
    assert [(b.get("ID"), b.get("HPOS")) for b in blocks] == [("r1", "50"), ("r3", "50"), ("r2", "270")]


def test_an_overlay_in_memory_is_that_of_the_file(page, result):
    in_memory, in_file = pagesieve.overlay(page.pixels, result), opened(only("overlay", page, result))
    assert np.abs(np.array(in_memory, int) - np.array(in_file)).mean() < 6
    with pytest.raises(PagesieveError, match="page that was segmented"):
        pagesieve.overlay(page.image.reduce(2), result)


def test_ocrd_loads_page_and_finds_its_outlines_sound(page, result):
    loaded = library("ocrd_models.ocrd_page").parseString(only("page", page, result), silence=True)
    sheet = loaded.get_Page()
    assert len(sheet.get_TextRegion()) == len(sheet.get_GraphicRegion()) == 1
    assert sheet.get_ImageRegion()[0].get_Coords().points == "55,10 90,10 90,40 55,40"
    report = library("ocrd_validators").PageValidator.validate(ocrd_page=loaded, check_coords=True)
    assert report.is_valid, report.errors


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")
def test_pycocotools_gets_the_label_map_back(page, result, tmp_path):
    (path,) = pagesieve.export(page, result, tmp_path / "cover", formats="coco")
    coco, labels = library("pycocotools.coco").COCO(path), np.zeros_like(result.labels)
    for annotation in coco.loadAnns(coco.getAnnIds(imgIds=1)):
        mask = coco.annToMask(annotation)
        assert annotation["area"] == mask.sum()
        labels[mask > 0] = Label[coco.cats[annotation["category_id"]]["name"].upper()]
    assert np.array_equal(labels, result.labels)


@pytest.mark.parametrize(
    ("source", "number", "stem", "expected"),
    [
        ("in/a.TIF", 1, "a", "a.TIF"),
        ("a-0001.png", 1, "a-0001", "a-0001.png"),
        ("a.tif", 1, "a-0001", "a-0001.image.png"),
        ("a.tif", 2, "b", "b.image.png"),
        ("a.PDF", 1, "a", "a.image.png"),
        (None, 1, "a", "a.image.png"),
    ],
)
def test_coordinates_refer_to_a_file_that_holds_this_page_alone(page, source, number, stem, expected):
    assert image_name(replace(page, source=source, number=number), stem) == expected


@pytest.mark.parametrize("ending", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_an_input_that_other_tools_may_turn_otherwise_is_not_named(tmp_path, ending, orientation):
    (exif := Image.Exif())[0x0112] = orientation
    Image.new("RGB", (30, 20), "red").save(source := tmp_path / f"a.{ending}", exif=exif)
    expected = source.name if orientation == 1 else "a.image.png"
    assert image_name(next(pagesieve.read_pages(source)), "a") == expected


@pytest.mark.parametrize("name", ["thumbnail-first.tif", "thumbnail-old-tag.tif"])
def test_a_tiff_is_named_only_if_it_opens_at_the_page(name):
    page = next(pagesieve.read_pages(source := shared(f"cases/{name}")))
    with Image.open(source) as as_others_see:
        assert image_name(page, "a") == (name if as_others_see.size == page.image.size else "a.image.png")


def test_alto_numbers_the_files_of_a_folder_as_a_book(tmp_path):
    def number_in(content):
        return int(re.search(rb'PHYSICAL_IMG_NR="(\d+)"', content)[1])

    (book := tmp_path / "book").mkdir()
    blank = Image.new("L", (40, 40), 255)
    for added, expected in ((["p2", "p10"], [1, 2]), (["p1"], [2, 3])):
        for name in added:
            blank.save(book / f"{name}.png")
        command = [
            sys.executable,
            "-m",
            "pagesieve",
            "segment",
            book,
            "-o",
            tmp_path / "out",
            "--format",
            "alto",
        ]
        subprocess.run([*command, "--jobs", "1"], check=True)
        assert [number_in((tmp_path / f"out/{n}.alto.xml").read_bytes()) for n in ("p2", "p10")] == expected
    blank.save(book / "q.tif", save_all=True, append_images=[blank])
    result = Segmentation(np.zeros((40, 40), np.uint8), "m")
    assert [number_in(only("alto", page, result)) for page in pagesieve.read_pages(book)] == [1, 2, 3, 1, 2]


def test_export_writes_from_an_array(page, result, tmp_path):
    written = pagesieve.export(page.pixels, result, tmp_path / "new/v1.2")
    assert written == [tmp_path / "new/v1.2.labels.png", tmp_path / "new/v1.2.json"]
    assert np.array_equal(opened(written[0].read_bytes()), result.labels)


def test_export_refuses_before_writing(page, result, tmp_path):
    source = tmp_path / "a.image.png"
    page.image.save(source)
    before = source.read_bytes()
    for image, stem, formats, message in [
        (page, tmp_path / "b", ["json", "hocr"], "no format 'hocr'"),
        (page.image.reduce(2), tmp_path / "b", "json", "page that was segmented"),
        (page, f"{tmp_path}/", "json", "folder only"),
        (source, tmp_path / "a", "image", "also an input"),
    ]:
        with pytest.raises(PagesieveError, match=message):
            pagesieve.export(image, result, stem, formats=formats)
    assert list(tmp_path.iterdir()) == [source] and source.read_bytes() == before
