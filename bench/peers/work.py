"""A slice of a sweep, in the form that the peers take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Runner = Callable[[], Floats]  # gives the final ACE in levels, [config][realization]


@dataclass(frozen=True)
class Work:
    weights: Any  # a SciPy CSR matrix with an empty diagonal
    start: Floats  # [agent], in levels above the lowest
    top: float  # the highest level
    noise: Floats | None  # [agent]: the deviation of the pooled noise, in levels
    alpha: Floats  # [step][config]
    eta: Floats
    realizations: int
    cores: int

    @property
    def agents(self) -> int:
        return len(self.start)

    @property
    def configs(self) -> int:
        return int(self.alpha.shape[1])

    @property
    def load(self) -> Floats:
        return np.asarray(self.weights.sum(axis=1), np.float32).ravel()

    @property
    def dense(self) -> bool:
        return bool(self.weights.nnz > self.agents**2 / 10)

    @property
    def updates(self) -> float:
        return float(self.agents * self.alpha.size * self.realizations)

    @property
    def config_lanes(self) -> bool:
        """Whether configurations, not realizations, make the better innermost axis."""
        return self.configs >= 32

    def block(self, floats: int) -> int:
        """The realizations that make a state of about so many floats, dividing a core's share."""
        share = -(-self.realizations // self.cores)
        most = max(1, floats // (self.agents * self.configs))
        return max(size for size in range(1, most + 1) if share % size == 0)


def final_error(work: Work, states: Floats) -> Floats:
    """The ACE over the first axis."""
    return np.asarray(np.sqrt(np.mean((states - work.start.mean()) ** 2, axis=0)), np.float32)
