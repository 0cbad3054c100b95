"""The sources of examples, and the loop that fits the network to them."""

import time
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from ecgviewer.arrays import Floats
from tools.training import splits
from tools.training.waves import drawn, records
from tools.training.waves.batches import FRAMES, ROWS, Source, batch
from tools.training.waves.model import WaveNet, export
from tools.training.waves.records import Example
from tools.training.waves.resuming import resume
from tools.training.waves.spliced import splice_all

_MAP_WEIGHTS = torch.tensor([4, 4, 4, 4, 4, 2.5, 4, 3, 0.7, 0.7, 0.7])[:, None]
_BEAT_WEIGHT = 6.0
_AVERAGE_EVERY, _REPORT_EVERY, _RESUMING_BATCHES = 5, 500, 6


def fitting_records() -> dict[str, list[str]]:
    names = {database: splits.fit(database) for database in ("ludb", "mitdb", "svdb")}
    return names | {"qtdb": splits.qtdb_fit_without_twins()}


def held_out_records() -> dict[str, list[str]]:
    """A fifth of the fitting records, on which choices are made and confidence is calibrated."""
    return {database: names[2::5] for database, names in fitting_records().items()}


def load_examples(rng: np.random.Generator) -> dict[str, list[Example]]:
    names = fitting_records()
    return {
        "ludb": [records.ludb(name) for name in names["ludb"]],
        "qtdb": [records.qtdb(name) for name in names["qtdb"]],
        "mitdb": [records.holter("mitdb", name) for name in names["mitdb"]],
        "svdb": [records.holter("svdb", name) for name in names["svdb"]],
        "drawn": [drawn.drawn(rng) for _ in range(2500)],
        "beatless": [drawn.beatless(rng) for _ in range(400)],
    }


def sources(
    rng: np.random.Generator, examples: dict[str, list[Example]], without: dict[str, list[str]]
) -> list[Source]:
    kept = {
        kind: [each for each in found if each.name not in without.get(kind, ())]
        for kind, found in examples.items()
    }
    return [
        Source(kept["ludb"], 0.24, (1, 2, 3, 4, 6, 8, 12), heavy_noise=0.06, reshape=True),
        Source(kept["qtdb"], 0.24, (1, 2, 2, 2, 2), heavy_noise=0.06, reshape=True),
        Source(splice_all(rng, kept["ludb"], 20), 0.085, (1, 2, 3, 4, 6, 8), heavy_noise=0.06, reshape=True),
        Source(splice_all(rng, kept["qtdb"], 20), 0.04, (1, 2, 2), heavy_noise=0.1, reshape=True),
        Source(kept["mitdb"], 0.18, (1, 2, 2, 2), heavy_noise=0.4, wave_weight=0.5),
        Source(kept["svdb"], 0.1, (1, 2, 2, 2), heavy_noise=0.3, wave_weight=0.5),
        Source(kept["drawn"], 0.095, (1, 1, 1, 2, 3), heavy_noise=0.04, wave_weight=0.3),
        Source(kept["beatless"], 0.03, (1, 1, 2, 3), heavy_noise=0.4, wave_weight=0.3),
    ]


class Trainer:
    """AdamW, in bfloat16 where the processor has it, with a moving average of the weights as the result."""

    def __init__(self, seed: int, noises: list[Floats], snapshots: Path | None) -> None:
        torch.manual_seed(seed)
        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        self.rng, self.noises = np.random.default_rng(seed), noises
        self.snapshots = snapshots
        self.bfloat16 = torch.cpu._is_avx512_bf16_supported()
        self.losses: list[tuple[float, float]] = []
        self.network = WaveNet().to(memory_format=torch.channels_last)
        self.average = AveragedModel(self.network, multi_avg_fn=get_ema_multi_avg_fn(0.98), use_buffers=True)
        kernels = [each for each in self.network.parameters() if each.ndim > 1]
        others = [each for each in self.network.parameters() if each.ndim == 1]
        groups = [{"params": kernels, "weight_decay": 0.1}, {"params": others, "weight_decay": 0.0}]
        self.optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=True)

    @property
    def result(self) -> WaveNet:
        return self.average.module

    def start_from(self, path: Path, sources: list[Source]) -> None:
        batches = [batch(self.rng, sources, self.noises)[:2] for _ in range(_RESUMING_BATCHES)]
        signals, groups = (list(map(torch.from_numpy, part)) for part in zip(*batches, strict=True))
        resume(self.network, path, torch.cat(signals), torch.block_diag(*groups))

    def run(self, sources: list[Source], rates: Floats) -> None:
        """One step at each of these learning rates."""
        for rate in rates:
            for group in self.optimiser.param_groups:
                group["lr"] = float(rate)
            self.losses.append(self._step(sources))
            step = len(self.losses)
            if step % _AVERAGE_EVERY == 0:
                self.average.update_parameters(self.network)
            if step % _REPORT_EVERY == 0:
                waves, beats = np.mean(self.losses[-_REPORT_EVERY:], axis=0)
                print(
                    f"step {step}, {time.process_time():.0f} s: waves {waves:.4f}, beats {beats:.4f}",
                    flush=True,
                )
                if self.snapshots:
                    export(self.result, self.snapshots / f"{step}.onnx")

    def _step(self, sources: list[Source]) -> tuple[float, float]:
        signal, groups, maps, weights, beat, beat_known = map(
            torch.from_numpy, batch(self.rng, sources, self.noises)
        )
        with torch.autocast("cpu", enabled=self.bfloat16):
            said_maps, said_beat = self.network(signal.contiguous(memory_format=torch.channels_last), groups)
        entropy = functional.binary_cross_entropy_with_logits
        wave_loss = entropy(said_maps, maps, weights * _MAP_WEIGHTS, reduction="sum") / (ROWS * FRAMES)
        beat_loss = _BEAT_WEIGHT * entropy(said_beat, beat, beat_known)
        self.optimiser.zero_grad()
        (wave_loss + beat_loss).backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0, foreach=True)
        self.optimiser.step()
        return wave_loss.item(), beat_loss.item()
