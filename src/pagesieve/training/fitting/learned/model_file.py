"""A network to and from its model file: an 8-bit ONNX graph of standard operators."""

from __future__ import annotations

import base64
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper

from ....errors import ModelError
from ....features.block_statistics import CHANNELS
from ....methods.learned import model
from ....methods.learned.outputs import LAYOUT_CHANNELS
from ....segmentation import Label
from ....storing.files import whole_file
from .network import HEADS, INPUT_SCALE, WIDTHS, Layer, Network, wire

# Without VNNI, x86 adds two products in 16 bits. Seven-bit weights cannot overflow that.
WEIGHT_LIMIT = 63
# Activations past this quantile are clipped, which buys finer steps for all the others.
RANGE_QUANTILE = 0.99995
LOGIT_ZERO = 128
OPSET, IR_VERSION = 19, 9
_CHANNELS_LAST, _CHANNELS_FIRST = (0, 2, 3, 1), (0, 3, 1, 2)


class _Tensor(NamedTuple):
    name: str
    scale: float

    @property
    def quantised(self) -> list[str]:
        return [self.name, f"{self.name}.scale", f"{self.name}.zero"]


class _Graph:
    def __init__(self, network: Network, ranges: dict[str, float]) -> None:
        self.network, self.ranges = network, ranges
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []

    def constant(self, name: str, value: object, dtype: type) -> str:
        self.constants.append(numpy_helper.from_array(np.asarray(value, dtype), name))
        return name

    def tensor(self, name: str, scale: float | None = None) -> _Tensor:
        zero = LOGIT_ZERO if name in HEADS else 0
        tensor = _Tensor(name, scale or max(self.ranges[name], 1e-3) / (255 - zero))
        self.constant(f"{name}.scale", tensor.scale, np.float32)
        self.constant(f"{name}.zero", zero, np.uint8)
        return tensor

    def node(self, operator: str, inputs: list[str], output: str, **attributes: object) -> str:
        self.nodes.append(
            helper.make_node(operator, inputs, [output], output, None, None, None, **attributes)
        )
        return output

    def convolve(self, layer: Layer, source: _Tensor) -> _Tensor:
        """A zero point of 0 clips what is negative, so the ReLU needs no operator."""
        name, result = layer.name, self.tensor(layer.name)
        kernel, bias = (part.detach().numpy() for part in self.network.convolutions[name].folded())
        steps = np.maximum(np.abs(kernel).max(axis=(1, 2, 3)), 1e-4) / WEIGHT_LIMIT
        inputs = [
            *source.quantised,
            self.constant(f"{name}.weight", np.round(kernel / steps[:, None, None, None]), np.int8),
            self.constant(f"{name}.weight.scale", steps, np.float32),
            self.constant(f"{name}.weight.zero", np.zeros(len(steps)), np.int8),
            *result.quantised[1:],
            self.constant(f"{name}.bias", np.round(bias / steps / source.scale), np.int32),
        ]
        self.node("QLinearConv", inputs, name, pads=layer.padding * 2, strides=[layer.stride] * 2)
        return result

    def enlarge(self, name: str, small: str, like: str) -> str:
        """Repeat the nearest values. With channels last, Gather does so several times as fast as Resize."""

        def step(operator: str, *inputs: str, **attributes: object) -> str:
            return self.node(operator, list(inputs), f"{name}.{len(self.nodes)}", **attributes)

        zero, one, two = (self.constant(f"{name}.index{index}", index, np.int64) for index in range(3))
        value, like = (step("Transpose", each, perm=_CHANNELS_LAST) for each in (small, like))
        shapes = step("Shape", value), step("Shape", like)
        for axis, index in (2, two), (1, one):
            before, after = (step("Gather", shape, index) for shape in shapes)
            sources = step("Div", step("Mul", step("Range", zero, after, one), before), after)
            value = step("Gather", value, sources, axis=axis)
        return step("Transpose", value, perm=_CHANNELS_FIRST)

    def merge(self, name: str, first: _Tensor, second: _Tensor) -> _Tensor:
        enlarged = self.enlarge(name, first.name, second.name) if name.startswith("skip") else first.name
        terms = [
            self.node("DequantizeLinear", [enlarged, *first.quantised[1:]], f"{name}.first"),
            self.node("DequantizeLinear", second.quantised, f"{name}.second"),
        ]
        result = self.tensor(name)
        self.node("QuantizeLinear", [self.node("Add", terms, f"{name}.sum"), *result.quantised[1:]], name)
        return result


def write_network(
    network: Network, samples: Iterable[torch.Tensor], output: Path, lines: bytes | None = None
) -> None:
    """Quantise the network, with ranges from sample batches of statistics, and write it."""
    graph = _Graph(network.eval(), _activation_ranges(network, samples))
    head, layout = wire(graph.tensor(model.INPUT, INPUT_SCALE), graph.convolve, graph.merge, network.widths)
    graph.node("DequantizeLinear", head.quantised, model.OUTPUT)
    # The blocks of each square of four are spread out before the bytes become floats, which is quicker.
    spread = graph.node("DepthToSpace", [layout.name], f"{layout.name}.spread", blocksize=2, mode="CRD")
    graph.node("DequantizeLinear", [spread, *layout.quantised[1:]], model.LAYOUT)
    source = helper.make_tensor_value_info(
        model.INPUT, onnx.TensorProto.UINT8, [1, CHANNELS, "rows", "columns"]
    )
    result = helper.make_tensor_value_info(
        model.OUTPUT, onnx.TensorProto.FLOAT, [1, len(Label), "rows", "columns"]
    )
    even = helper.make_tensor_value_info(
        model.LAYOUT, onnx.TensorProto.FLOAT, [1, LAYOUT_CHANNELS, "even_rows", "even_columns"]
    )
    document = helper.make_model(
        helper.make_graph(graph.nodes, "learned", [source], [result, even], graph.constants),
        opset_imports=[helper.make_opsetid("", OPSET)],
        ir_version=IR_VERSION,
        producer_name="pagesieve",
    )
    _write(document, lines, output)


def add_lines(path: Path, lines: bytes) -> None:
    """Put the ONNX graph of a network of lines into a model file."""
    document = onnx.load_from_string(path.read_bytes())
    document.ClearField("doc_string")
    _write(document, lines, path)


def _write(document: onnx.ModelProto, lines: bytes | None, output: Path) -> None:
    properties = {"format": model.FORMAT, "version": str(model.VERSION), "method": "learned"}
    helper.set_model_props(
        document, properties | ({model.LINES: base64.b64encode(lines).decode()} if lines else {})
    )
    with whole_file(output) as stream:
        stream.write(model.sealed(document.SerializeToString()))


def _activation_ranges(network: Network, samples: Iterable[torch.Tensor]) -> dict[str, float]:
    seen = defaultdict(list)

    def watch(name: str, value: torch.Tensor) -> torch.Tensor:
        seen[name].append(float(np.quantile(value.abs().numpy().ravel("K"), RANGE_QUANTILE)))
        return value

    with torch.no_grad():
        for batch in samples:
            network(batch, watch)
    return {name: max(values) for name, values in seen.items()}


def read_network(path: Path) -> Network:
    """Return a model file's network in floating point, to be trained further.

    A file of version 1 has no layout branch, which then starts from nothing.
    """
    model.Model(path)
    graph = onnx.load_from_string(path.read_bytes()).graph
    constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
    input_scales = {
        node.name: constants[node.input[1]] for node in graph.node if node.op_type == "QLinearConv"
    }
    try:
        levels = ["stem", *(f"down{level}" for level in range(1, len(WIDTHS)))]
        network = Network(tuple(len(constants[f"{name}.bias"]) for name in levels), loaded=input_scales)
        for name, convolution in network.convolutions.items():
            if convolution.is_new and name.startswith("layout"):
                continue
            steps = constants[f"{name}.weight.scale"]
            matrix = (
                constants[f"{name}.weight"].transpose(0, 2, 3, 1).reshape(len(steps), -1) * steps[:, None]
            )
            bias = (constants[f"{name}.bias"] * steps * input_scales[name]).astype(np.float32)
            convolution.load_state_dict({"weight": torch.tensor(matrix), "bias": torch.tensor(bias)})
    except (KeyError, RuntimeError) as error:
        raise ModelError(
            "has layers that this release does not train", "start from another model", path
        ) from error
    return network
