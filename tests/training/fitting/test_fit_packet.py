import json
from itertools import product

import numpy as np
import pytest
from compound_pages import compound, write_labelled

import pagesieve
from pagesieve.errors import InputError
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.features import fisher_criterion
from pagesieve.methods.packet import PacketOptions
from pagesieve.training.fitting import FitSettings, fit_method
from pagesieve.training.fitting.node_selection import Moments, select_by_evolution, select_by_ranking


def fit(folder, pages, **settings):
    write_labelled(folder, pages)
    fit_method("packet", labelled_pages(folder), folder / "fitted.model", FitSettings(**settings))
    return folder / "fitted.model"


@pytest.fixture
def samples():
    """Node 0 is the best alone. Nodes 1 and 2 are poor alone, but their noise cancels."""
    random = np.random.default_rng(0)
    is_text, values, noise = (
        random.random(2000) < 0.4,
        random.normal(size=(2000, 8)),
        random.normal(size=2000),
    )
    values[:, 0] += 2 * is_text
    values[:, 1], values[:, 2] = is_text + 5 * noise, 0.1 * values[:, 2] + is_text - 5 * noise
    moments = Moments(8)
    moments.add(values[:700], is_text[:700])
    moments.add(values[700:], is_text[700:])
    return values, is_text, moments


def test_moments_give_fishers_criterion_of_the_sum(samples):
    values, is_text, moments = samples
    chosen = np.arange(8) % 3 == 0
    total = values @ chosen
    assert moments.criterion(chosen) == pytest.approx(fisher_criterion(total[is_text], total[~is_text]))


def test_evolution_finds_the_best_set_where_ranking_does_not(samples):
    moments = samples[2]
    best = max((np.array(bits) for bits in product([False, True], repeat=8)), key=moments.criterion)
    assert np.flatnonzero(best).tolist() == [1, 2]
    assert (select_by_evolution(moments, PacketOptions(), np.random.default_rng(0)) == best).all()
    assert np.flatnonzero(select_by_ranking(moments, 1)).tolist() == [0]
    assert moments.criterion(select_by_ranking(moments, None)) < moments.criterion(best)


def test_the_papers_settings_are_the_defaults():
    options = PacketOptions()
    assert (options.population, options.crossover, options.mutation, options.generations) == (
        20,
        0.8,
        0.2,
        50,
    )


def test_fitting_is_seeded_and_generalises(tmp_path):
    pages, options = [compound(1), compound(2)], {"opening": "3", "ranked_nodes": "6"}
    other, first, again = (fit(tmp_path, pages, seed=seed, options=options).read_text() for seed in (1, 0, 0))
    assert other != first == again
    parameters = json.loads(first)["parameters"]
    assert (parameters["opening"], len(parameters["ranking"]["nodes"])) == (3, 6)
    pixels, truth = compound(3)
    found = pagesieve.segment(pixels, method="packet", model=tmp_path / "fitted.model").labels
    assert ((found == 1) == (truth == 1)).mean() > 0.95


def test_text_may_be_the_low_cluster(tmp_path):
    pixels, truth = compound()
    inverted = (truth != 1).astype(np.uint8)
    model = fit(tmp_path, [(pixels, inverted)], options={"selection": "ranking", "closing": 1})
    assert not json.loads(model.read_text())["parameters"]["ranking"]["text_is_high"]
    assert ((pagesieve.segment(pixels, method="packet", model=model).labels == 1) == inverted).mean() > 0.9


def test_pages_without_text_are_refused(tmp_path):
    pixels, truth = compound()
    with pytest.raises(InputError, match="both text and"):
        fit(tmp_path, [(pixels, truth & 2)])
