"""The sources of examples, and the loop that fits the network to them."""

import time
from collections.abc import Callable

import numpy as np
import torch
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from ecgviewer.arrays import Floats
from tools.training import splits
from tools.training.waves import drawn, records
from tools.training.waves.batches import FRAMES, ROWS, Source, batch
from tools.training.waves.model import WaveNet

_MAP_WEIGHTS = torch.tensor([4, 4, 4, 4, 4, 2.5, 4, 3, 0.7, 0.7, 0.7])[:, None]
_BEAT_WEIGHT = 6.0


def fitting_records() -> dict[str, list[str]]:
    names = {database: splits.fit(database) for database in ("ludb", "mitdb", "svdb")}
    return names | {"qtdb": splits.qtdb_fit_without_twins()}


def held_out_records() -> dict[str, list[str]]:
    """A fifth of the fitting records, on which choices are made and confidence is calibrated."""
    return {database: names[2::5] for database, names in fitting_records().items()}


def load_sources(rng: np.random.Generator) -> dict[str, Source]:
    names = fitting_records()
    return {
        "ludb": Source(
            [records.ludb(name) for name in names["ludb"]], 0.27, (1, 2, 3, 4, 6, 8, 12), 0.06, reshape=True
        ),
        "qtdb": Source(
            [records.qtdb(name) for name in names["qtdb"]], 0.17, (1, 2, 2, 2, 2), 0.06, reshape=True
        ),
        "mitdb": Source(
            [records.holter("mitdb", name) for name in names["mitdb"]], 0.26, (1, 2, 2, 2), 0.4, 0.5
        ),
        "svdb": Source(
            [records.holter("svdb", name) for name in names["svdb"]], 0.15, (1, 2, 2, 2), 0.3, 0.5
        ),
        "drawn": Source([drawn.drawn(rng) for _ in range(3000)], 0.125, (1, 1, 1, 2, 3), 0.04, 0.3),
        "beatless": Source([drawn.beatless(rng) for _ in range(400)], 0.025, (1, 1, 2, 3), 0.4, 0.3),
    }


class Trainer:
    """AdamW in bfloat16, with a moving average of the weights as the result."""

    def __init__(self, seed: int, noises: list[Floats]) -> None:
        torch.manual_seed(seed)
        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        self.rng, self.noises = np.random.default_rng(seed), noises
        self.network = WaveNet().to(memory_format=torch.channels_last)
        self.average = AveragedModel(self.network, multi_avg_fn=get_ema_multi_avg_fn(0.98), use_buffers=True)
        kernels = [each for each in self.network.parameters() if each.ndim > 1]
        others = [each for each in self.network.parameters() if each.ndim == 1]
        groups = [{"params": kernels, "weight_decay": 0.1}, {"params": others, "weight_decay": 0.0}]
        self.optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=True)

    def run(self, sources: list[Source], rates: Floats, report: Callable[[int], None] | None = None) -> None:
        """One step at each of these learning rates."""
        losses = []
        for step, rate in enumerate(rates, 1):
            for group in self.optimiser.param_groups:
                group["lr"] = float(rate)
            losses.append(self._step(sources))
            if step % 5 == 0:
                self.average.update_parameters(self.network)
            if step % 250 == 0:
                print(
                    f"step {step} of {len(rates)}, {time.process_time():.0f} s: losses {np.mean(losses[-250:], axis=0).round(4)}",
                    flush=True,
                )
                if report:
                    report(step)

    def _step(self, sources: list[Source]) -> tuple[float, float]:
        signal, groups, maps, weights, beat, beat_known = map(
            torch.from_numpy, batch(self.rng, sources, self.noises)
        )
        with torch.autocast("cpu"):
            said_maps, said_beat = self.network(signal.contiguous(memory_format=torch.channels_last), groups)
        entropy = functional.binary_cross_entropy_with_logits
        wave_loss = entropy(said_maps, maps, weights * _MAP_WEIGHTS, reduction="sum") / (ROWS * FRAMES)
        beat_loss = _BEAT_WEIGHT * entropy(said_beat, beat, beat_known)
        self.optimiser.zero_grad()
        (wave_loss + beat_loss).backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0, foreach=True)
        self.optimiser.step()
        return wave_loss.item(), beat_loss.item()
