"""tvopt's own solvers, which take one stepsize at a time."""

from typing import Any

import numpy as np
from tvopt import costs, distributed_solvers, networks, sets

from peers.descent import Descent, Doubles

# aug_dgm is its gradient tracking. It mixes after the gradient step, and gpusweep's before, so
# that one serves only to be timed.
SOLVERS = {
    "dgd": distributed_solvers.dpgm,
    "extra": distributed_solvers.pg_extra,
    "exact_diffusion": distributed_solvers.prox_ed,
    "gradient_tracking": distributed_solvers.aug_dgm,
}


def cost_of(work: Descent, agent: int) -> Any:
    """With a vectorised gradient, where tvopt's own logistic cost loops over the samples."""
    cost = costs.Cost(sets.R(work.features.shape[2]))
    cost.gradient = lambda x: work.gradient(agent, x.ravel()).reshape(x.shape)
    return cost


def solve(work: Descent, method: str, stepsize: float) -> Doubles:
    """The final states, [agent][coordinate][1]."""
    agents, _, dimension = work.features.shape
    links = np.roll(np.eye(agents), 1, 0) + np.roll(np.eye(agents), -1, 0)
    problem = {
        "f": costs.SeparableCost([cost_of(work, agent) for agent in range(agents)]),
        "network": networks.Network(links, (links + np.eye(agents)) / 3),
    }
    states = SOLVERS[method](problem, stepsize, num_iter=work.steps)
    return np.asarray(states).reshape(dimension, agents).T[:, :, None]
