"""SOAP (Vyas et al. 2024): Adam along the principal axes of each layer's gradients. It needs far fewer steps."""
from typing import Any, Iterable

import torch
from torch import Tensor

# What each running mean keeps in a step: of the gradient, of its squares, and of its covariances.
MOMENTUM, SQUARES_KEPT, COVARIANCE_KEPT = 0.95, 0.99, 0.99
STEPS_BETWEEN_TURNS = 100


class Preconditioner:
    """For one matrix. A vector is a matrix of one column."""

    def __init__(self, like: Tensor) -> None:
        self.momentum, self.squares = torch.zeros_like(like), torch.zeros_like(like)
        self.covariances = [torch.zeros(size, size) for size in like.shape]
        self.axes = [torch.eye(size) for size in like.shape]
        self.steps = 0

    def turn(self) -> None:
        """The squares go over to the new axes as variances would."""
        axes = [torch.linalg.eigh(covariance.double())[1].float() for covariance in self.covariances]
        left, right = ((new.T @ old).square() for new, old in zip(axes, self.axes))
        self.axes, self.squares = axes, left @ self.squares @ right.T

    def direction(self, gradient: Tensor) -> Tensor:
        for covariance, side in zip(self.covariances, (gradient, gradient.T)):
            covariance.addmm_(side, side.T, beta=COVARIANCE_KEPT)
        self.steps += 1
        if self.steps % STEPS_BETWEEN_TURNS == 5:
            self.turn()
        left, right = self.axes
        self.squares.lerp_((left.T @ gradient @ right).square(), 1 - SQUARES_KEPT)
        mean = left.T @ self.momentum.lerp_(gradient, 1 - MOMENTUM) @ right
        return left @ (mean / (self.squares / (1 - SQUARES_KEPT**self.steps) + 1e-20).sqrt()) @ right.T


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], rate: float, decay: float) -> None:
        super().__init__(parameters, {'lr': rate})
        self.decay = decay
        self.preconditioners = [
            Preconditioner(values.view(len(values), -1)) for values in self.param_groups[0]['params']
        ]

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:
        rate = self.param_groups[0]['lr']
        for values, preconditioner in zip(self.param_groups[0]['params'], self.preconditioners):
            direction = preconditioner.direction(values.grad.view(len(values), -1))
            values.mul_(1 - rate * self.decay).sub_(direction.view_as(values), alpha=rate)
