"""Gradient tracking in JAX: a jitted loop with the stepsizes as the columns of its matrices.

Least squares keeps each agent's Hessian, labels are folded into the features, and each core takes
its share of the stepsizes in blocks of a given width.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from peers.descent import Descent, Doubles


def gradient_of(work: Descent, real: Any) -> Callable[[Any], Any]:
    _, samples, dimension = work.features.shape
    if not work.logistic:
        across = work.features.transpose(0, 2, 1) / samples
        hessians = jnp.asarray(across @ work.features + work.ridge * np.eye(dimension), real)
        pulls = jnp.asarray(across @ work.labels[:, :, None], real)
        return lambda x: hessians @ x - pulls
    signed = work.features * work.labels[:, :, None]
    rows = jnp.asarray(signed, real)
    columns = jnp.asarray(signed.transpose(0, 2, 1) / -samples, real)
    return lambda x: columns @ (1 / (1 + jnp.exp(rows @ x))) + real(work.ridge) * x


def prepare(work: Descent, real: Any, width: int, by_product: bool) -> Callable[[], Doubles]:
    agents, _, dimension = work.features.shape
    gradient = gradient_of(work, real)
    identity = np.eye(agents)
    ring = jnp.asarray((identity + np.roll(identity, 1, 0) + np.roll(identity, -1, 0)) / 3, real)

    def mix(x: Any) -> Any:
        if by_product:
            return jnp.tensordot(ring, x, 1)
        return (x + jnp.roll(x, 1, 0) + jnp.roll(x, -1, 0)) * real(1 / 3)

    def block(alpha: Any) -> Any:
        def step(_: Any, states: Any) -> Any:
            x, tracked, last = states
            x = mix(x) - alpha * tracked
            fresh = gradient(x)
            return x, mix(tracked) + fresh - last, fresh

        # XLA would spend minutes on folding the gradient at a constant.
        x = jnp.zeros((agents, dimension, 1), real) * alpha
        return jax.lax.fori_loop(0, work.steps, step, (x, gradient(x), gradient(x)))[0]

    blocks = jnp.asarray(work.stepsizes, real).reshape(jax.device_count(), -1, width)
    everywhere = jax.pmap(lambda own: jax.lax.map(block, own))

    def run() -> Doubles:
        states = np.asarray(everywhere(blocks), np.float64)
        return states.transpose(2, 3, 0, 1, 4).reshape(agents, dimension, -1)

    return run
