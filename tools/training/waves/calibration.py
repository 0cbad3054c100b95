"""Chances from the network's raw outputs, by logistic regression on records that it has not yet seen."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ecgviewer.analysis.detectors import learned
from ecgviewer.analysis.network.decoding import decode
from ecgviewer.analysis.network.heatmaps import MARKS, heatmaps
from ecgviewer.analysis.signals import stretch_of
from ecgviewer.arrays import Bools, Floats
from tools.training.waves import judging, records

_SHRINKAGE = 2e-3
"""Holds each mark's weights near those that all marks share."""


class MarkConfidence(nn.Module):
    """(beats, leads, 8, features) to the chance that each mark needs no drag."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.shared = nn.Parameter(torch.zeros(features))
        self.own = nn.Parameter(torch.zeros(len(MARKS), features))
        self.bias = nn.Parameter(torch.zeros(len(MARKS)))

    def forward(self, evidence: Tensor) -> Tensor:
        return torch.sigmoid((evidence * (self.shared + self.own)).sum(-1) + self.bias)


def _minimise(parameters: list[Tensor], loss: Callable[[], Tensor]) -> None:
    optimiser = torch.optim.LBFGS(parameters, max_iter=200, line_search_fn="strong_wolfe")

    def closure() -> Tensor:
        optimiser.zero_grad()
        value = loss()
        value.backward()
        return value

    optimiser.step(closure)


def _mark_rows(database: str, names: list[str]) -> tuple[Floats, Bools, Floats]:
    rows = []
    for name in names:
        stretch = stretch_of(*records.read(database, name)[:2])
        marks, evidence = decode(heatmaps(stretch), learned.detect(stretch).samples)
        verdict = judging.judge_marks(database, name, np.rint(marks))
        used = verdict.judged.any(axis=-1)
        rows.append((evidence[used], verdict.close[used], verdict.judged[used]))
    evidence, close, judged = map(np.concatenate, zip(*rows, strict=True))
    return evidence, close, judged / judged.sum()


def fit_marks(names: dict[str, list[str]], path: Path) -> None:
    """Resting and ambulatory records weigh the same."""
    parts = zip(*(_mark_rows(database, names[database]) for database in ("ludb", "qtdb")), strict=True)
    evidence, close, weights = (torch.tensor(np.concatenate(part), dtype=torch.float32) for part in parts)
    model = MarkConfidence(evidence.shape[-1])
    _minimise(
        list(model.parameters()),
        lambda: (
            functional.binary_cross_entropy(model(evidence), close, weights, reduction="sum")
            + _SHRINKAGE * (model.own.square().sum() + 0.1 * model.shared.square().sum())
        ),
    )
    axes = {0: "beats", 1: "leads"}
    torch.onnx.export(
        model,
        (evidence[None, :2],),
        path,
        input_names=["evidence"],
        output_names=["confidence"],
        dynamic_axes={"evidence": axes, "confidence": axes},
        opset_version=17,
        dynamo=False,
    )
