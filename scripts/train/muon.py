"""Momentum that is made orthogonal before each step (Jordan et al. 2024). Small networks learn far sooner with it."""
from typing import Any, Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95


def orthogonal(matrix: Tensor) -> Tensor:
    """The nearest matrix whose rows are orthonormal."""
    values, vectors = torch.linalg.eigh(matrix @ matrix.T)
    return (vectors * (values.abs() + 1e-5 * values[-1] + 1e-30).rsqrt()) @ (vectors.T @ matrix)


class Muon(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], rate: float, decay: float) -> None:
        super().__init__(parameters, {'lr': rate})
        self.decay = decay

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:
        rate = self.param_groups[0]['lr']
        for values in self.param_groups[0]['params']:
            momentum = self.state[values].setdefault('momentum', torch.zeros_like(values))
            way = values.grad.lerp(momentum.lerp_(values.grad, 1 - MOMENTUM), MOMENTUM)
            # A row of biases is one output's worth of weights.
            way = orthogonal(way.view(len(way), -1)).view_as(way) if way.dim() > 1 else way / (way.norm() + 1e-12)
            values.mul_(1 - rate * self.decay).sub_(way, alpha=rate)
