"""A decentralized regression problem on a ring, as the peers take it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]


@dataclass(frozen=True)
class Descent:
    features: Doubles  # [agent][sample][coordinate]
    labels: Doubles  # [agent][sample]
    logistic: bool
    ridge: float
    stepsizes: Doubles
    steps: int

    def gradient(self, agent: int, x: Doubles) -> Doubles:
        a, b = self.features[agent], self.labels[agent]
        slopes = -b / (1 + np.exp(b * (a @ x))) if self.logistic else a @ x - b
        return np.asarray(a.T @ slopes / len(b) + self.ridge * x)

    def minimiser(self) -> Doubles:
        """By Newton's method, apart from gpusweep's own."""
        agents, _, dimension = self.features.shape
        a, x = self.features.reshape(-1, dimension), np.zeros(dimension)
        for _ in range(20):
            curvature = 0.25 / np.cosh(a @ x / 2) ** 2 if self.logistic else np.ones(len(a))
            hessian = (a.T * curvature) @ a / len(a) + self.ridge * np.eye(dimension)
            gradient = sum(self.gradient(agent, x) for agent in range(agents)) / agents
            x = x - np.linalg.solve(hessian, gradient)
        return x

    def errors(self, states: Doubles) -> Doubles:
        """The ACE of states that are [agent][coordinate][stepsize]."""
        apart = states - self.minimiser()[:, None]
        return np.asarray(np.sqrt(np.mean(np.sum(apart**2, axis=1), axis=0)))
