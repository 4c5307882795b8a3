"""Seeded draws, so that a clip follows from its number alone."""
import math
from typing import Sequence, TypeVar

import numpy as np
import torch
from torch import Tensor

Item = TypeVar('Item')


class Chance:
    def __init__(self, *seed: int) -> None:
        self.generator = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return float(self.generator.uniform(low, high))

    def scale(self, low: float, high: float) -> float:
        """Every doubling is as likely as any other."""
        return math.exp(self.between(math.log(low), math.log(high)))

    def whole(self, low: int, high: int) -> int:
        """Both ends are included."""
        return int(self.generator.integers(low, high + 1))

    def odds(self, share: float) -> bool:
        return self.between(0, 1) < share

    def among(self, items: Sequence[Item]) -> Item:
        return items[self.whole(0, len(items) - 1)]

    def normal(self, *shape: int) -> Tensor:
        return torch.from_numpy(self.generator.standard_normal(shape, dtype=np.float32))
