"""For scale: what people write first, one trajectory at a time on one core."""

import numpy as np
from tvopt import distributed_solvers, networks

from peers.work import Floats, Runner, Work, final_error


def prepare_loop(work: Work) -> Runner:
    matrix, load = work.weights.toarray() if work.dense else work.weights, work.load
    random = np.random.default_rng(1)

    def trajectory(config: int) -> Floats:
        x = work.start.astype(float)
        for alpha, eta in zip(work.alpha[:, config], work.eta[:, config], strict=True):
            g = matrix @ np.floor(np.clip(x, 0, work.top) + random.random(x.size)) - load * x
            if work.noise is not None:
                g += work.noise * random.standard_normal(x.size)
            x = x + alpha * g - eta * (x - work.start)
        return final_error(work, x.astype(np.float32))

    return lambda: np.array(
        [[trajectory(c) for _ in range(work.realizations)] for c in range(work.configs)]
    )


def prepare_tvopt(work: Work, std: float) -> Runner:
    """tvopt has no stepsizes and no stochastic quantizer: this is `linear` under link noise."""
    matrix = work.weights.toarray().astype(float)
    network = networks.NoisyNetwork(matrix > 0, std**2, matrix + np.diag(1 - matrix.sum(axis=1)))

    def trajectory() -> Floats:
        x = distributed_solvers.average_consensus(network, work.start[None, :], len(work.alpha))
        return final_error(work, x[0])

    return lambda: np.array([[trajectory() for _ in range(work.realizations)]])
