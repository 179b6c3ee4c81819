"""The documentation's commands work, and its references are complete. The cluster is in tests/batch."""

import hashlib
import inspect
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pikepdf
import pypdfium2
import pytest
import typer
from io_commands import recipe
from layered_pages import pdfa_findings
from PIL import Image, ImageDraw, ImageFont
from support import ROOT, library, program

import pagesieve
from pagesieve.cli import app, main


@pytest.fixture
def cook(run, workspace):
    """Run a recipe in a folder with page.jpg, scan.pdf and scans/."""
    page = Image.open(ROOT / "examples/page.jpg")
    page.thumbnail((800, 800))
    (workspace / "scans").mkdir()
    for name in "page.jpg", "scan.pdf", "scans/page1.png":
        page.save(name, resolution=72, quality=95)

    def cook(title, **changes):
        for line in recipe(title):
            for old, new in changes.items():
                line = re.sub(f"{old}=\\S+", f"{old}={new}", line)
            if line.startswith("pagesieve "):
                assert main(shlex.split(line)[1:]) == 0
            else:
                path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
                subprocess.run(
                    ["sh", "-ec", line], env={**os.environ, "PATH": path, "OMP_THREAD_LIMIT": "1"}, check=True
                )

    return cook


@pytest.fixture
def letter(cook):
    """A page of large print, which OCR reads quickly."""
    program("tesseract")
    page = Image.new("RGB", (900, 400), "ivory")
    lines = "\n".join(["The quick brown fox jumps over the lazy dog"] * 4)
    ImageDraw.Draw(page).text((60, 90), lines, "black", ImageFont.load_default(34), spacing=16)
    for name in "scan.pdf", "scans/page1.png":
        page.save(name, resolution=200, quality=95)


def test_shrink(cook, workspace):
    cook("Shrink a scanned PDF")
    for name in "scan.small.pdf", "mail.pdf", "plain.pdf", "book.pdf":
        assert (workspace / name).stat().st_size < (workspace / "scan.pdf").stat().st_size / 2
        assert len(pikepdf.open(name).pages) == 1


def test_an_archives_copies(cook, workspace):
    program("grep")
    cook("Check an archive's copies")
    digest = hashlib.sha256((workspace / "access/page1.pdf").read_bytes()).hexdigest()
    assert digest in (workspace / "access/pagesieve-compress.jsonl").read_text()
    metadata = pikepdf.open("access/page1.pdf").open_metadata()
    assert (metadata.pdfa_status, metadata["dc:title"]) == ("2B", "Minutes, 1921")
    assert len(list(workspace.glob("access/review/pictures/*-page.png"))) == 2


def test_a_pipe(cook, workspace):
    cook("Use a pipe")
    assert len(pikepdf.open("piped.pdf").pages) == 1
    assert json.loads((workspace / "regions.json").read_text())["regions"]


def test_compressing_in_memory(cook, workspace):
    section = (ROOT / "docs/cookbook.md").read_text().split("## Compress in memory")[1]
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names := {})
    assert len(names["small"].getvalue()) < (workspace / "scan.pdf").stat().st_size / 2
    assert Image.open("cover.jpg").size == names["page"].image.size


def test_checking_an_upload(cook, workspace):
    section = (ROOT / "docs/cookbook.md").read_text().split("## Check an upload")[1]
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names := {})
    with pikepdf.open("scan.pdf") as pdf:
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user="ü", owner="o"))
    with (workspace / "locked.pdf").open("rb") as stream:
        assert "password" in names["check"](stream)
    assert names["check"]((workspace / "locked.pdf").read_bytes(), "ü")[0].regions
    assert "truncated" in names["check"]((workspace / "page.jpg").read_bytes()[:5000])


def test_looking_at_a_page(cook):
    section = (ROOT / "docs/cookbook.md").read_text().split("## Look at a page")[1]
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names := {})
    assert names["picture"].width == names["page"].width
    assert names["blocks"][0].width > names["page"].width / 2 and len(names["blocks"]) > 4


def test_figures(cook, workspace):
    cook("Pull the figures and tables out of a book")
    assert list(workspace.glob("figures/scan.table-*.png"))
    assert list(workspace.glob("figures/scan.photo-*.png"))
    assert (workspace / "figures/review/index.html").exists()


def test_getting_the_text(cook, letter, workspace):
    cook("Make a scan searchable, or get its text")
    assert "quick brown fox" in pypdfium2.PdfDocument("searchable.pdf")[0].get_textpage().get_text_range()
    assert "quick brown fox" in (workspace / "text/scan.md").read_text()
    assert 'CONTENT="quick"' in (workspace / "text/scan.alto.xml").read_text()


def test_tesseract(cook, letter, workspace):
    cook("Feed Tesseract")
    assert "quick brown fox" in (workspace / "clean/page1.txt").read_text()


def test_ocrmypdf(cook, letter):
    library("ocrmypdf")
    cook("Feed OCRmyPDF")
    assert "quick" in pypdfium2.PdfDocument("small.pdf")[0].get_textpage().get_text_range()
    assert b"/JBIG2Decode" in Path("small.pdf").read_bytes()
    assert not pdfa_findings("small.pdf")


def test_fine_tuning(cook, workspace):
    library("torch")
    for folder in "labelled", "held-out":
        (workspace / folder).mkdir()
        Image.open("page.jpg").save(f"{folder}/a.png")
        Image.fromarray(pagesieve.segment("page.jpg").labels).save(f"{folder}/a.truth.png")
    cook("Fine-tune on your own pages", steps=1)
    assert (workspace / "out/page1.labels.png").exists()


def test_the_python_example(cook, workspace):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)[1], {})
    assert (workspace / "out/page-1.alto.xml").exists()
    assert (workspace / "small.pdf").exists()


@pytest.mark.parametrize("name", pagesieve.__all__)
def test_every_public_name_is_in_the_reference(name):
    value = getattr(pagesieve, name)
    if inspect.isfunction(value):
        bare = [inspect.Parameter(p.name, p.kind) for p in inspect.signature(value).parameters.values()]
        name += str(inspect.Signature(bare))
    assert f"`{name}`" in (ROOT / "docs/api.md").read_text()


@pytest.mark.parametrize("command", ["segment", "compress", "methods"])
def test_every_option_is_in_the_reference(command):
    flags = {flag for item in typer.main.get_command(app).commands[command].params for flag in item.opts}
    documented = set(re.findall(r"`(-[-\w]+)", (ROOT / "docs/cli.md").read_text()))
    assert {flag for flag in flags if flag.startswith("-")} <= documented


def test_the_readmes_commands(cook, workspace):
    (workspace / "examples").mkdir()
    for name in "photo.jpg", "page.jpg":
        Image.open("page.jpg").save(f"examples/{name}")
    section = (ROOT / "README.md").read_text().split("## Use\n")[1]
    for line in re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1].splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], {})
    for name in "clean.pdf", "scan.small.pdf", "book.pdf", "out/review/index.html", "page.pdf":
        assert (workspace / name).exists()
