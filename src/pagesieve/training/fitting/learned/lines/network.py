"""The network of lines, to and from its ONNX graph. Each round lets a line hear its four neighbours."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import nn
from torch.nn import functional

from .....methods.learned import judge
from .....regions.graph import FEATURES
from .....regions.neighbours import SIDES
from .....regions.survey import ROLES
from ..model_file import IR_VERSION, OPSET

Value = TypeVar("Value")
WIDTH, MESSAGE, ROUNDS = 96, 32, 4
ANSWER = "answer"
NO_ROLE_AT_FIRST = 4  # A logit. So a role that no source labels is never given.


def wire(
    features: Value,
    dense: Callable[[str, Value, int, int, bool], Value],
    with_neighbours: Callable[[Value, Value], Value],
    add: Callable[[Value, Value], Value],
) -> Value:
    """State the architecture once, for PyTorch and for ONNX.

    `dense` takes a name, a value, its width, the new width, and whether a ReLU follows. `with_neighbours`
    sets the second value of each neighbour beside a node's first.
    """

    def hear(name: str, value: Value) -> Value:
        heard = with_neighbours(value, dense(f"{name}_say", value, WIDTH, MESSAGE, False))
        return dense(f"{name}_hear", heard, WIDTH + SIDES * MESSAGE, WIDTH, True)

    value = dense("state", dense("enter", features, FEATURES, 2 * WIDTH, True), 2 * WIDTH, WIDTH, False)
    for number in range(ROUNDS):
        value = add(value, dense(f"round{number}", hear(f"round{number}", value), WIDTH, WIDTH, False))
    return dense(ANSWER, hear("last", value), WIDTH, len(ROLES) + SIDES, False)


class LineNetwork(nn.Module):
    """Maps a `Graph` to each node's logits: of ROLES, and then of a link on each side."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleDict()

        def register(name: str, _: None, inputs: int, outputs: int, __: bool) -> None:
            self.layers[name] = nn.Linear(inputs, outputs)

        wire(None, register, lambda *_: None, lambda *_: None)
        self.get_parameter(f"layers.{ANSWER}.bias").data[ROLES.index(None)] = NO_ROLE_AT_FIRST

    def forward(self, features: torch.Tensor, neighbours: torch.Tensor) -> torch.Tensor:
        def dense(name: str, value: torch.Tensor, _: int, __: int, is_rectified: bool) -> torch.Tensor:
            value = self.layers[name](value)
            return functional.relu(value, inplace=True) if is_rectified else value

        def with_neighbours(own: torch.Tensor, said: torch.Tensor) -> torch.Tensor:
            return torch.cat([own, said.index_select(0, neighbours.ravel()).view(len(own), -1)], 1)

        return wire(features, dense, with_neighbours, torch.add).float()


def graph_bytes(network: LineNetwork) -> bytes:
    """Return the network as ONNX, with its weights in 16 bits."""
    nodes: list[onnx.NodeProto] = []
    weights = {name: value.numpy().astype(np.float16) for name, value in network.state_dict().items()}

    def node(operator: str, *inputs: str, **attributes: object) -> str:
        nodes.append(
            helper.make_node(operator, inputs, [f"value{len(nodes)}"], None, None, None, None, **attributes)
        )
        return str(nodes[-1].output[0])

    def dense(name: str, value: str, _: int, __: int, is_rectified: bool) -> str:
        matrix, bias = (
            node("Cast", f"layers.{name}.{part}", to=onnx.TensorProto.FLOAT) for part in ("weight", "bias")
        )
        value = node("Gemm", value, matrix, bias, transB=1)
        return node("Relu", value) if is_rectified else value

    def with_neighbours(own: str, said: str) -> str:
        return node("Concat", own, node("Flatten", node("Gather", said, judge.NEIGHBOURS)), axis=1)

    wire(judge.FEATURES, dense, with_neighbours, lambda first, second: node("Add", first, second))
    nodes[-1].output[0] = judge.LOGITS
    features, neighbours, logits = (
        helper.make_tensor_value_info(name, kind, ["nodes", width])
        for name, kind, width in (
            (judge.FEATURES, onnx.TensorProto.FLOAT, FEATURES),
            (judge.NEIGHBOURS, onnx.TensorProto.INT64, SIDES),
            (judge.LOGITS, onnx.TensorProto.FLOAT, len(ROLES) + SIDES),
        )
    )
    constants = [numpy_helper.from_array(value, name) for name, value in weights.items()]
    graph = helper.make_graph(nodes, "lines", [features, neighbours], [logits], constants)
    opsets = [helper.make_opsetid("", OPSET)]
    return bytes(helper.make_model(graph, opset_imports=opsets, ir_version=IR_VERSION).SerializeToString())


def network_of(content: bytes) -> LineNetwork:
    """Undo `graph_bytes`."""
    network, constants = LineNetwork(), onnx.load_from_string(content).graph.initializer
    network.load_state_dict(
        {each.name: torch.tensor(numpy_helper.to_array(each)).float() for each in constants}
    )
    return network
