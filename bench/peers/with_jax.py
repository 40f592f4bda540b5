"""JAX: a jitted scan over cache-sized blocks, mapped over one host device for each core."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from peers.work import Floats, Runner, Work


def product(work: Work) -> Any:
    if work.dense:
        matrix = jnp.asarray(work.weights.toarray())
        return lambda q: jnp.tensordot(matrix, q, 1)
    entries = work.weights.tocoo()
    return lambda q: jax.ops.segment_sum(
        entries.data[:, None, None] * q[entries.col],
        entries.row,
        work.agents,
        indices_are_sorted=True,
    )


def prepare(work: Work) -> Runner:
    n, count, lanes = work.agents, work.block(1 << 16), work.config_lanes
    shape = (n, count, work.configs) if lanes else (n, work.configs, count)
    drawn = (n, count, 1) if lanes else (n, 1, count)
    start, load, multiply = work.start[:, None, None], work.load[:, None, None], product(work)
    stepsizes = [s if lanes else s[:, :, None] for s in (work.alpha, work.eta)]

    def draw(key: Any) -> Any:
        rounding, noise = jax.random.split(key)
        heard = (
            0.0
            if work.noise is None
            else work.noise[:, None, None] * jax.random.normal(noise, drawn)
        )
        return jax.random.uniform(rounding, drawn), heard

    def step(carry: Any, inputs: Any) -> Any:
        # Draws are made a step ahead, or XLA fuses the generator into the broadcast over lanes.
        x, (dither, heard) = carry
        key, alpha, eta = inputs
        q = jnp.floor(x + dither)
        g = multiply(q if work.noise is None else jnp.clip(q, 0, work.top)) + heard - load * x
        return (x + (alpha * g + eta * (start - x)), draw(key)), None

    def block(key: Any) -> Any:
        keys = jax.random.split(key, len(work.alpha) + 1)
        (x, _), _ = jax.lax.scan(
            step, (jnp.broadcast_to(start, shape), draw(keys[0])), (keys[1:], *stepsizes)
        )
        errors = jnp.sqrt(jnp.mean((x - work.start.mean()) ** 2, axis=0))
        return errors if lanes else errors.T

    blocks = work.realizations // work.cores // count
    keys = jax.random.split(jax.random.key(1, impl="rbg"), (work.cores, blocks))
    everywhere = jax.pmap(lambda own: jax.lax.map(block, own))

    def run() -> Floats:
        return np.asarray(everywhere(keys)).reshape(-1, work.configs).T

    return run
