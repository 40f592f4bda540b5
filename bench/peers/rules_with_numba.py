"""Two shipped rules in Numba, tuned like with_numba.py, in the precision of their arrays."""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from peers.with_numba import add_row, compiled, fill_uniform, parallel

Reals = NDArray[Any]


@compiled
def sum_row(q: Reals, graph: Any, i: int, heard: Reals) -> None:
    first, senders, gains = graph
    heard[:] = 0
    add_row(q, senders, gains, first[i], first[i + 1], heard)


@parallel
def choco(
    x: Reals, graph: Any, load: Reals, gammas: Reals, zooms: Reals, levels: Reals, seeds: Any
) -> None:
    """x is [realization][tile][agent][lane]; levels are the lowest, the spacing and the top."""
    tasks, tiles, n, lanes = x.shape
    low, spacing, top, zero = levels[0], levels[1], levels[2], levels[0] - levels[0]
    for task in numba.prange(tasks):
        copy, others = np.zeros_like(x[task]), np.zeros_like(x[task])
        q, heard = np.empty((n, lanes), x.dtype), np.empty(lanes, x.dtype)
        inverse, u = np.empty(lanes, x.dtype), np.empty(n, np.float32)
        for t in range(zooms.shape[0]):
            fill_uniform(seeds[task], u)
            for tile in range(tiles):
                zoom, gamma = zooms[t, tile], gammas[tile]
                for k in range(lanes):
                    inverse[k] = 1 / (zoom[k] * spacing)
                for i in range(n):
                    own, public, sent, dither = (
                        x[task, tile, i],
                        copy[tile, i],
                        q[i],
                        u[i] - low / spacing,
                    )
                    for k in range(lanes):
                        level = np.floor((own[k] - public[k]) * inverse[k] + dither)
                        sent[k] = low + spacing * min(max(level, zero), top)
                for i in range(n):
                    own, public, rest, sent, degree = (
                        x[task, tile, i],
                        copy[tile, i],
                        others[tile, i],
                        q[i],
                        load[i],
                    )
                    sum_row(q, graph, i, heard)
                    for k in range(lanes):
                        public[k] += zoom[k] * sent[k]
                        rest[k] += zoom[k] * heard[k]
                        own[k] += gamma[k] * (rest[k] - degree * public[k])


@parallel
def heavy_ball(
    x: Reals,
    graph: Any,
    load: Reals,
    gammas: Reals,
    betas: Reals,
    steps: int,
    levels: Reals,
    seeds: Any,
) -> None:
    tasks, tiles, n, lanes = x.shape
    low, spacing, top, zero = levels[0], levels[1], levels[2], levels[0] - levels[0]
    inverse = levels[3]
    for task in numba.prange(tasks):
        before = x[task].copy()
        q, heard, u = (
            np.empty((n, lanes), x.dtype),
            np.empty(lanes, x.dtype),
            np.empty(n, np.float32),
        )
        for _ in range(steps):
            fill_uniform(seeds[task], u)
            for tile in range(tiles):
                gamma, beta = gammas[tile], betas[tile]
                for i in range(n):
                    own, sent, dither = x[task, tile, i], q[i], u[i] - low * inverse
                    for k in range(lanes):
                        sent[k] = low + spacing * min(
                            max(np.floor(own[k] * inverse + dither), zero), top
                        )
                for i in range(n):
                    own, last, degree = x[task, tile, i], before[tile, i], load[i]
                    sum_row(q, graph, i, heard)
                    for k in range(lanes):
                        now = own[k]
                        own[k] = (
                            now + gamma[k] * (heard[k] - degree * now) + beta[k] * (now - last[k])
                        )
                        last[k] = now
