"""Running the network of lines, which tells each line's role and which lines belong together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import onnxruntime

from ...regions.survey import ROLES

FEATURES, NEIGHBOURS, LOGITS = "features", "neighbours", "logits"


def open_session(graph: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    # Pages run in parallel, so one thread each uses the cores best.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])


_kept_session = lru_cache(maxsize=4)(open_session)


@dataclass(frozen=True, repr=False)
class LineJudge:
    """Holds only the ONNX graph, so that a result whose regions are still to be found can be pickled."""

    graph: bytes

    def __call__(self, features: np.ndarray, neighbours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (logits,) = _kept_session(self.graph).run([LOGITS], {FEATURES: features, NEIGHBOURS: neighbours})
        return logits[:, : len(ROLES)], logits[:, len(ROLES) :]
