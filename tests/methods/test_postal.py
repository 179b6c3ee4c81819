import json

import numpy as np
import pytest
from context_pages import paper, photo, sheet_of, text

import pagesieve
from pagesieve.errors import ModelError
from pagesieve.methods.context.sheet import PHOTO, TEXT, UNDETERMINED
from pagesieve.methods.postal import Leaf, PostalParameters, Split, describe, judge
from pagesieve.models.store import SHIPPED

TREE = Split("mean", 160, Leaf("photo", 0.9), Split("deviation", 5, Leaf("text", 0.6), Leaf("text", 0.95)))


def test_an_impure_leaf_leaves_its_blocks_to_context():
    sheet = sheet_of(np.hstack([photo(32, 32), paper(32, 32), text(32, 32)]), 32)
    verdict = judge(sheet, 32, np.zeros((1, 3, 7)), PostalParameters(tree=TREE))
    assert verdict.sure.tolist() == [[PHOTO, UNDETERMINED, TEXT]]
    assert verdict.likeliest.tolist() == [[PHOTO, TEXT, TEXT]]


def test_the_tree_reads_as_rules():
    assert list(describe(TREE)) == [
        "mean <= 160: photo (90%)",
        "mean > 160:",
        "  deviation <= 5: text (60%)",
        "  deviation > 5: text (95%)",
    ]


def test_a_tree_on_an_unknown_feature_is_refused(tmp_path):
    document = json.loads((SHIPPED / "postal.json").read_text())
    document["parameters"]["tree"]["feature"] = "colour"
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(ModelError, match="feature must be one of mean"):
        pagesieve.segment(paper(8, 8), method="postal", model=tmp_path / "model.json")
