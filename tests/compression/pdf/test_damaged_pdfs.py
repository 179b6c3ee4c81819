"""Whatever is wrong inside a PDF, compression succeeds or raises a `PagesieveError`."""

import io
import random
import re

import pikepdf
from layered_pages import add_page, bilevel_scan, image_object

import pagesieve

JUNK = b"0", b"[]", b"/X", b"()", b"null", b"1 0 R", b"3 0 R", b"-1", b"<<>>"


def test_junk_in_place_of_any_value(tmp_path):
    strip = bilevel_scan().crop((0, 0, 640, 100))
    strip.save(image := tmp_path / "page.png")
    add_page(pdf := pikepdf.new(), image_object(pdf, strip))
    pdf.Root.Metadata = pdf.make_stream(b"<not-xmp/>")
    pdf.save(file := io.BytesIO(), compress_streams=False, static_id=True)
    data, choose, refused = file.getvalue(), random.Random(0).choice, 0
    tokens = list(re.finditer(rb"/[A-Za-z]+|\d+ 0 R|\b\d+\b", data[: data.rindex(b"\nxref")]))
    for token in tokens:
        junk = choose(JUNK).ljust(len(token[0]))[: len(token[0])]
        (source := tmp_path / "in.pdf").write_bytes(data[: token.start()] + junk + data[token.end() :])
        try:
            pagesieve.compress(choose([[source], [source, image], [image, source]]), tmp_path / "out.pdf")
        except pagesieve.PagesieveError:
            refused += 1
    assert 0 < refused < len(tokens) / 2
