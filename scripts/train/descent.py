"""The training loop that all the networks share."""
import time
from typing import Callable

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

REPORTS = 20


def descend(network: nn.Module, loss_of: Callable[[], Tensor], steps: int, optimiser: Optimizer) -> None:
    torch.set_flush_denormal(True)
    rate = optimiser.defaults['lr']
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rate, steps, pct_start=0.05, anneal_strategy='linear', cycle_momentum=False
    )
    started, total, between = time.time(), 0.0, max(steps // REPORTS, 1)
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        loss = loss_of()
        loss.backward()
        if nn.utils.clip_grad_norm_(network.parameters(), 1).isfinite():
            optimiser.step()
        schedule.step()
        total += loss.item()
        if step % between == 0:
            print(f'step {step}: loss {total / between:.4f} after {time.time() - started:.0f} s')
            total = 0
