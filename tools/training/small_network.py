"""Fit a small convolutional network on batches made on the fly, and ship it as ONNX."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import torch
from torch import nn

from ecgviewer.analysis import models


def layer(inputs: int, outputs: int, width: int, **options: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv1d(inputs, outputs, width, bias=False, **options), nn.BatchNorm1d(outputs), nn.ReLU()
    )


def fit(network: nn.Module, loss_of_a_batch: Callable[[], torch.Tensor], steps: int) -> None:
    torch.set_num_threads(1)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps, pct_start=0.1)
    total = 0.0
    for step in range(1, steps + 1):
        loss = loss_of_a_batch()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        total += loss.item()
        if step % 500 == 0:
            print(f"step {step}: loss {total / 500:.4f}", flush=True)
            total = 0.0
    network.eval()


def parse_arguments(description: str | None, model: str, steps: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--hold-out", nargs="*", default=[], help="fitting records to leave for validation")
    parser.add_argument("--out", type=Path, default=Path(models.__file__).with_name(f"{model}.onnx"))
    return parser.parse_args()


def export(network: nn.Module, input_name: str, example: torch.Tensor, path: Path) -> None:
    """Save a network that takes any number of sequences of any length."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            network,
            (example,),
            path,
            input_names=[input_name],
            output_names=["logits"],
            dynamic_axes={input_name: {0: "batch", 2: "length"}, "logits": {0: "batch", 2: "steps"}},
            dynamo=False,
        )
