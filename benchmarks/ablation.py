"""What each feature family and training choice is worth, on the validation pages, as Markdown.

WORK is the folder that `scripts/rebuild_weights.py --pages-only` fills. Each section takes about 15 minutes.

python benchmarks/ablation.py WORK [features] [training]

These are short runs, scored by blocks: they rank choices, and are not the shipped model's error. The design
rests on these findings, from printed pages:

- The families overlap, and only the Haar details are missed on their own (7.13% wrong, against 6.82%).
- The DCT scores add nothing. Chi-square with the full L gains a quarter of a point, but takes about as long
  as the whole method, so it is left out.
- Longer training pays most (6.12% for three times the steps, against 7.56%). Distillation gains less than
  its teacher's time would buy in steps (7.35%). Weighting classes by their rarity does harm (10.05%).
"""

import sys
import tempfile
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch
from study.tables import markdown

from pagesieve import features as public
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.features.block_statistics import CHANNELS, FAMILIES, block_statistics
from pagesieve.features.dct import DCT_18
from pagesieve.training.fitting.learned.augmentation import block_shares
from pagesieve.training.fitting.learned.descent import batches, descend
from pagesieve.training.fitting.learned.losses import Batch, loss_of
from pagesieve.training.fitting.learned.network import WIDTHS, Network, Outputs
from pagesieve.training.fitting.learned.stock import GAP, Stock

CANDIDATES = {
    "chi-square and L": range(CHANNELS, CHANNELS + 2),
    "DCT scores": range(CHANNELS + 2, CHANNELS + 4),
}
ALL_FAMILIES = FAMILIES | CANDIDATES
PROBE_STEPS, TRIAL_STEPS, RATE = 3000, 1000, 0.004
GENERATED_PAGES = 1500  # Of each folder.
GROUPS = {"printed": "generated", "everyday": "generated", "pdf": "pdf"}


def with_candidates(luma: np.ndarray, chroma: np.ndarray) -> np.ndarray:
    """The shipped statistics, then chi-square and L by 16 pixels, DCT-18 and bit rate by 8."""
    shipped = block_statistics(luma, chroma)
    rows, columns = shipped.shape[1:]
    fits = public.block_distributions(public.haar_details(luma)[:2], 16)
    chi_square, discreteness = (part.repeat(2, 0).repeat(2, 1)[:rows, :columns] for part in fits)
    quantized = public.quantize_dct(public.block_dct(luma))
    more = [
        60 * np.log1p(4 * chi_square),
        255 * discreteness,
        40 * np.sqrt(public.dct_absolute_sum(quantized, where=DCT_18)),
        16 * np.sqrt(public.dct_bit_rate(quantized)),
    ]
    return np.concatenate([shipped, np.clip(np.nan_to_num(more), 0, 255).astype(np.uint8)])


def without(statistics: torch.Tensor, families: list[str]) -> torch.Tensor:
    kept = statistics.clone()
    for name in families:
        kept[..., list(ALL_FAMILIES[name]), :, :] = 0
    return kept


def whole_pages(stock: Stock, describe: Callable) -> list[tuple[str, torch.Tensor, np.ndarray]]:
    pages = []
    for index, source in enumerate(stock.sources):
        luma, chroma, truth, _ = stock[index]
        shares = block_shares(truth[: len(luma) // 8 * 4, : luma.shape[1] // 8 * 4])
        merged = np.stack([shares[0] + shares[GAP], shares[1], shares[2:GAP].sum(axis=0)])
        pages.append((source, torch.from_numpy(describe(luma, chroma))[None], merged))
    return pages


def errors(network: Network, pages: list, hidden: list[str]) -> list[str]:
    """The share of blocks of one true class that get another: on generated, PDF and scanned pages."""
    counts = defaultdict(lambda: np.zeros(2))
    for source, statistics, shares in pages:
        with torch.no_grad(), torch.autocast("cpu", torch.bfloat16):
            logits = network.eval()(without(statistics, hidden)).labels[
                0, :, : shares.shape[1], : shares.shape[2]
            ]
        pure = shares.max(axis=0) > 0.99
        wrong = logits.argmax(0).clamp(max=2).numpy() != shares.argmax(axis=0)
        counts[GROUPS.get(source, "real")] += (wrong[pure].sum(), pure.sum())
    found = [100 * counts[group][0] / counts[group][1] for group in ("generated", "pdf", "real")]
    return [f"{value:.2f}" for value in (*found, np.mean(found))]


def trained(source: Iterator[Batch], steps: int, loss: Callable = loss_of, seed: int = 0, **shape) -> Network:
    torch.manual_seed(seed)
    network = Network(**shape)
    deque(descend(network, source, steps, RATE, loss), 0)
    return network


def features(fit: Stock, validation: Stock) -> str:
    """One network learns with families hidden at random, so that it can be asked to do without any."""
    random, channels = np.random.default_rng(0), CHANNELS + 4

    def hiding() -> Iterator[Batch]:
        for batch in batches(fit, fit.shares({}), 0, with_candidates, channels):
            rates = random.choice((0.1, 0.1, 0.3, 0.7), len(batch.statistics))
            hidden = [[name for name in ALL_FAMILIES if random.random() < rate] for rate in rates]
            yield batch._replace(statistics=torch.stack(list(map(without, batch.statistics, hidden))))

    probe, pages = trained(hiding(), PROBE_STEPS, channels=channels), whole_pages(validation, with_candidates)
    rows = [["the shipped seven", errors(probe, pages, list(CANDIDATES))[-1], None]]
    for name in ALL_FAMILIES:
        changed = errors(probe, pages, list(set(CANDIDATES) ^ {name}))[-1]
        alone = errors(probe, pages, list(set(ALL_FAMILIES) - {name}))[-1]
        rows.append([f"{'with' if name in CANDIDATES else 'without'} {name}", changed, alone])
    return markdown(["feature families", "error", "that family alone"], rows)


def training(fit: Stock, validation: Stock) -> str:
    pages, source = whole_pages(validation, block_statistics), partial(batches, fit, fit.shares({}))
    teacher = trained(source(2), 2 * TRIAL_STEPS, widths=tuple(width * 3 // 2 for width in WIDTHS))

    def distilled(outputs: Outputs, batch: Batch) -> torch.Tensor:
        with torch.no_grad(), torch.autocast("cpu", torch.bfloat16):
            taught = teacher.eval()(batch.statistics).labels.float().softmax(1)
        shares = batch.shares / 2
        shares[:, :4] += taught * shares.sum(1, keepdim=True)
        return loss_of(outputs, batch._replace(shares=shares))

    def weighted(*weights: float) -> Network:
        return trained(source(0), TRIAL_STEPS, partial(loss_of, class_weights=weights))

    networks = {
        f"as shipped, {TRIAL_STEPS} steps": trained(source(0), TRIAL_STEPS),
        "another seed": trained(source(1), TRIAL_STEPS, seed=1),
        "classes weighted by rarity": weighted(0.6, 1, 2.5, 3.5, 3, 1.5),
        "three times the steps": trained(source(0), 3 * TRIAL_STEPS),
        "a teacher: 1.5 times as wide, twice the steps": teacher,
        "distilled from that teacher": trained(source(0), TRIAL_STEPS, distilled),
    }
    rows = [[name, *errors(network, pages, [])] for name, network in networks.items()]
    return markdown(["training", "generated", "PDF", "real", "mean"], rows)


if __name__ == "__main__":
    work, *names = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        stocks = []
        for split in "fit", "validation":
            folders = sorted(Path(work, split).iterdir())
            pages = [page for folder in folders for page in labelled_pages(folder)[:GENERATED_PAGES]]
            stocks.append(Stock(pages, Path(scratch, split), 0))
        for section in features, training:
            if section.__name__ in names or not names:
                print(section(*stocks), end="\n\n", flush=True)
