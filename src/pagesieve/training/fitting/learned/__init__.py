"""Training and fine-tuning the learned method's two networks."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import torch

from ....errors import OutputError, UsageError
from ....methods.learned.model import Model
from ....models.store import Between, apply_options
from ....storing.files import whole_file
from .descent import batches, descend
from .lines import fit_lines
from .losses import INK_WEIGHT, loss_of
from .model_file import read_network, write_network
from .network import Network
from .stock import Stock

if TYPE_CHECKING:
    from ....evaluation.truth import LabelledPage
    from .. import FitSettings

REPORT_EVERY, SAVE_EVERY = 100, 2000
CALIBRATION_BATCHES = 8


@dataclass(frozen=True)
class Schedule:
    """The options of ``pagesieve train``. `emphasis` is like ``letters:2,forms:0.5``, by folder name.

    `steps` and `rate` are those of the network of blocks. That of lines takes as many steps, at -1.
    """

    steps: Annotated[int, Between(0)] = 4000
    line_steps: Annotated[int, Between(-1)] = -1
    rate: Annotated[float, Between(0, 1)] = 0.004
    emphasis: str = ""
    ink: Annotated[float, Between(1, 100)] = INK_WEIGHT


FINE_TUNING = Schedule(steps=500, rate=0.0001)


def fit(name: str, pages: Sequence[LabelledPage], output: Path, settings: FitSettings) -> None:
    """Train the network of blocks, and then that of lines on what it finds."""
    schedule = apply_options(FINE_TUNING if settings.start_from else Schedule(), settings.options)
    emphasis = _parse_emphasis(schedule.emphasis, {page.source for page in pages})
    if schedule.steps:
        _fit_blocks(pages, output, schedule, emphasis, settings)
    elif settings.start_from and Model(settings.start_from).has_layout:
        content = settings.start_from.read_bytes()
        with whole_file(output) as stream:
            stream.write(content)
    else:
        raise UsageError("0 steps need a model that knows roles already", "start from one, or set more steps")
    if steps := schedule.steps if schedule.line_steps < 0 else schedule.line_steps:
        settings.report(f"Finding the lines of {len(pages)} pages")
        for _ in _reported(fit_lines(output, pages, steps, emphasis, settings.seed), steps, settings):
            pass


def _fit_blocks(
    pages: Sequence[LabelledPage],
    output: Path,
    schedule: Schedule,
    emphasis: Mapping[str, float],
    settings: FitSettings,
) -> None:
    torch.manual_seed(settings.seed)
    network = read_network(settings.start_from) if settings.start_from else Network()
    judge = Model(settings.start_from).judge if settings.start_from else None
    with tempfile.TemporaryDirectory(prefix="pagesieve-") as folder:
        settings.report(f"Reading {len(pages)} pages")
        try:
            stock = Stock(pages, Path(folder, "pages"), settings.seed)
        except OSError as error:
            remedy = "free about 1.5 MB a page, or point TMPDIR elsewhere"
            raise OutputError(f"cannot hold the training pages ({error.strerror})", remedy, folder) from error
        source = batches(stock, stock.shares(emphasis), settings.seed)
        samples = [batch.statistics for batch in islice(source, min(schedule.steps, CALIBRATION_BATCHES))]
        losses = descend(
            network, source, schedule.steps, schedule.rate, partial(loss_of, ink_weight=schedule.ink)
        )
        for step in _reported(losses, schedule.steps, settings):
            # A run that is cut short leaves a model to go on from.
            if step % SAVE_EVERY == 0 or step == schedule.steps:
                write_network(network, samples, output, judge.graph if judge else None)


def _reported(losses: Iterable[float], steps: int, settings: FitSettings) -> Iterator[int]:
    """Yield the number of each step, from 1."""
    recent = []
    for step, loss in enumerate(losses, 1):
        if not loss < float("inf"):
            raise UsageError(f"training diverged at step {step}", "set a lower rate")
        recent.append(loss)
        if step % REPORT_EVERY == 0 or step == steps:
            settings.report(f"Step {step} of {steps}: loss {sum(recent) / len(recent):.4f}")
            recent.clear()
        yield step


def _parse_emphasis(text: str, sources: set[str]) -> dict[str, float]:
    emphasis = {}
    for entry in filter(None, text.split(",")):
        source, _, factor = (part.strip() for part in entry.rpartition(":"))
        if source not in sources or not factor.replace(".", "", 1).isdecimal() or not float(factor):
            remedy = f"write FOLDER:FACTOR, with a factor above 0 and one of {', '.join(sorted(sources))}"
            raise UsageError(f"{entry!r} is not an emphasis", remedy)
        emphasis[source] = float(factor)
    return emphasis
