"""The context network: an encoder-decoder over the grid of blocks."""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import Generic, NamedTuple, TypeVar

import torch
from torch import nn
from torch.nn import functional

from ....features.block_statistics import CHANNELS
from ....methods.learned.outputs import FOLD, LAYOUT_CHANNELS, ROLE, SEAM, SHEET, TURN
from ....segmentation import Label

Value = TypeVar("Value")
# Channels at each level, from the grid of blocks to a sixteenth of it.
WIDTHS = (32, 48, 64, 96, 128)
SQUARE, POINT = (3, 3), (1, 1)
# Long, thin kernels carry evidence along rows and columns, which is how a table or a figure gets its box.
CONTEXTS = ((), (SQUARE,), ((1, 9), (9, 1), SQUARE), ((1, 9), (9, 1)), (SQUARE, SQUARE))
INPUT_SCALE = 1 / 128
HEAD, LAYOUT_HEAD = HEADS = "head", "layout_head"
NORM_MOMENTUM = 0.03  # Low, since a batch is only a few pages.


class Outputs(NamedTuple, Generic[Value]):
    labels: Value
    layout: Value


class Layer(NamedTuple):
    name: str
    inputs: int
    outputs: int
    kernel: tuple[int, int] = SQUARE
    stride: int = 1

    @property
    def padding(self) -> tuple[int, int]:
        return self.kernel[0] // 2, self.kernel[1] // 2


def wire(
    features: Value,
    convolve: Callable[[Layer, Value], Value],
    merge: Callable[[str, Value, Value], Value],
    widths: tuple[int, ...] = WIDTHS,
    channels: int = CHANNELS,
) -> Outputs[Value]:
    """State the architecture once, for PyTorch and for ONNX.

    `convolve` includes a ReLU, except in the heads. `merge` adds two maps, enlarging the first to fit if
    its name starts with "skip". The layout comes from a branch that works on squares of four blocks.
    """
    value = convolve(Layer("mix", channels, widths[0], POINT), features)
    value = convolve(Layer("stem", widths[0], widths[0], POINT), value)
    skips, decoded = [], {}
    for level in range(1, len(widths)):
        skips.append(value)
        width = widths[level]
        value = start = convolve(Layer(f"down{level}", widths[level - 1], width, SQUARE, 2), value)
        for index, kernel in enumerate(CONTEXTS[level]):
            value = convolve(Layer(f"context{level}_{index}", width, width, kernel), value)
        value = merge(f"residual{level}", value, start)
    for level in reversed(range(len(skips))):
        value = convolve(Layer(f"narrow{level}", widths[level + 1], widths[level], POINT), value)
        value = merge(f"skip{level}", value, skips[level])
        value = decoded[level] = convolve(
            Layer(f"up{level}", widths[level], widths[level] if level else widths[0] // 2), value
        )
    labels = convolve(Layer(HEAD, widths[0] // 2, len(Label), POINT), value)

    _, fine, middle, coarse, _ = widths
    value = convolve(Layer("layout_across", coarse, coarse, (1, 9)), decoded[3])
    value = convolve(Layer("layout_down", coarse, middle, (9, 1)), value)
    value = convolve(Layer("layout_middle", middle, middle), merge("skip_layout2", value, decoded[2]))
    value = merge("skip_layout1", convolve(Layer("layout_narrow", middle, fine, POINT), value), decoded[1])
    # The labels have no use for the weight of type or the shapes of letters, so the branch looks for itself.
    value = merge("layout_sum", value, convolve(Layer("layout_detail", channels, fine, SQUARE, 2), features))
    value = convolve(Layer("layout_fine", fine, middle), value)
    return Outputs(labels, convolve(Layer(LAYOUT_HEAD, middle, 4 * LAYOUT_CHANNELS, POINT), value))


class Convolution(nn.Module):
    """Its weights are a matrix, as the Muon optimiser needs, in the order of channels-last memory."""

    def __init__(self, layer: Layer, is_new: bool) -> None:
        super().__init__()
        self.layer, self.is_new = layer, is_new
        fan_in = layer.inputs * layer.kernel[0] * layer.kernel[1]
        self.weight = nn.Parameter(torch.randn(layer.outputs, fan_in) / fan_in**0.5)
        self.norm = (
            nn.BatchNorm2d(layer.outputs, momentum=NORM_MOMENTUM)
            if is_new and layer.name not in HEADS
            else None
        )
        self.bias = None if self.norm else nn.Parameter(torch.zeros(layer.outputs))
        if layer.name == LAYOUT_HEAD:
            self.weight.data /= 10
            self.bias = nn.Parameter(_plain_layout().repeat_interleave(4))

    def as_kernel(self, matrix: torch.Tensor) -> torch.Tensor:
        return matrix.view(self.layer.outputs, *self.layer.kernel, -1).permute(0, 3, 1, 2)

    def forward(self, value: torch.Tensor) -> torch.Tensor:
        value = functional.conv2d(
            value, self.as_kernel(self.weight), self.bias, self.layer.stride, self.layer.padding
        )
        value = self.norm(value) if self.norm else value
        return value if self.layer.name in HEADS else functional.relu(value, inplace=True)

    def folded(self) -> tuple[torch.Tensor, torch.Tensor]:
        """Return the kernel and bias with the normalisation folded in."""
        if self.norm is None:
            assert self.bias is not None
            return self.as_kernel(self.weight), self.bias
        assert self.norm.running_var is not None and self.norm.running_mean is not None
        gain = self.norm.weight / torch.sqrt(self.norm.running_var + self.norm.eps)
        return self.as_kernel(self.weight * gain[:, None]), self.norm.bias - self.norm.running_mean * gain


def _plain_layout() -> torch.Tensor:
    """The logits of an upright page with no roles, seams or fold, which hold until a source teaches more."""
    logits = torch.zeros(LAYOUT_CHANNELS)
    logits[ROLE.start] = logits[SHEET] = 4
    logits[TURN.start] = 1.5
    logits[SEAM] = logits[FOLD] = -4
    return logits


class Network(nn.Module):
    """Maps uint8 statistics (batch, CHANNELS, rows, columns) to logits for each block.

    Layers that are `loaded` from a model file have their normalisation folded in already.
    """

    def __init__(
        self, widths: tuple[int, ...] = WIDTHS, channels: int = CHANNELS, loaded: Container[str] = ()
    ) -> None:
        super().__init__()
        self.widths, self.channels = widths, channels
        self.convolutions: dict[str, Convolution] = {}

        def register(layer: Layer, _: None) -> None:
            self.convolutions[layer.name] = Convolution(layer, layer.name not in loaded)
            self.add_module(layer.name, self.convolutions[layer.name])

        wire(None, register, lambda *_: None, widths, channels)

    def forward(
        self,
        features: torch.Tensor,
        watch: Callable[[str, torch.Tensor], torch.Tensor] = lambda _, value: value,
    ) -> Outputs[torch.Tensor]:
        def convolve(layer: Layer, value: torch.Tensor) -> torch.Tensor:
            return watch(layer.name, self.convolutions[layer.name](value))

        def merge(name: str, value: torch.Tensor, other: torch.Tensor) -> torch.Tensor:
            if value.shape != other.shape:
                value = functional.interpolate(value, other.shape[2:], mode="nearest")
            return watch(name, value + other)

        scaled = features.contiguous(memory_format=torch.channels_last).bfloat16() * INPUT_SCALE
        scaled = scaled if torch.is_autocast_enabled("cpu") else scaled.float()
        labels, layout = wire(scaled, convolve, merge, self.widths, self.channels)
        return Outputs(
            labels, functional.pixel_shuffle(layout, 2)[:, :, : labels.shape[2], : labels.shape[3]]
        )
