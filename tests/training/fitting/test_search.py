import json

import numpy as np
import pytest
from context_pages import article, paper
from PIL import Image
from support import ROOT, library

import pagesieve
from pagesieve.errors import InputError
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.training.fitting import FitSettings, fit_method


def folder_of(folder, *pages):
    for index, (page, truth) in enumerate(pages):
        Image.fromarray(page).save(folder / f"{index}.png")
        Image.fromarray(truth).save(folder / f"{index}.truth.png")
    return labelled_pages(folder)


def error(method, model):
    page, truth = article(seed=9)
    return (pagesieve.segment(page, method=method, model=model).labels != truth).mean()


@pytest.mark.parametrize(
    ("method", "spoilt"),
    [
        ("wavelet", {"rule_length": 4, "line_gap": 0, "word_gap": 0}),
        ("multiscale", {"photo_chi_square": 1000}),
        ("postal", {"tree": {"label": "graphic", "purity": 1}}),
    ],
)
def test_fitting_mends_a_spoilt_model_and_keeps_the_options(tmp_path, method, spoilt):
    if method == "postal":
        library("sklearn")
    pages, lines = folder_of(tmp_path, article(0), article(1)), []
    document = json.loads((ROOT / "tests" / "stored" / f"{method}-v1.json").read_text())
    document["parameters"] |= spoilt
    start, output, again = (tmp_path / f"{name}.model" for name in ("start", "output", "again"))
    start.write_text(json.dumps(document))
    settings = FitSettings(start_from=start, options={"picture_gap": "20"}, report=lines.append)
    fit_method(method, pages, output, settings)
    assert error(method, output) < 0.04 and error(method, start) > 0.06
    assert json.loads(output.read_text())["parameters"]["picture_gap"] == 20
    assert "Error after sweep" in lines[-1]
    fit_method(method, pages, again, settings)
    assert again.read_bytes() == output.read_bytes()


@pytest.mark.parametrize(
    ("method", "label", "cause"), [("wavelet", 255, "no labelled"), ("postal", 0, "blank")]
)
def test_pages_that_teach_nothing_are_refused(tmp_path, method, label, cause):
    if method == "postal":
        library("sklearn")
    pages = folder_of(tmp_path, (paper(64, 64), np.full((64, 64), label, np.uint8)))
    with pytest.raises(InputError, match=cause):
        fit_method(method, pages, tmp_path / "model", FitSettings())
    assert not (tmp_path / "model").exists()
