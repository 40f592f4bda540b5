"""Numba: one fused kernel over tiles of lanes, with CSR sums and a vectorisable generator."""

from typing import Any

import numba
import numpy as np

from peers.work import Floats, Runner, Work, final_error

compiled: Any = numba.njit(fastmath=True, error_model="numpy", boundscheck=False)
parallel: Any = numba.njit(fastmath=True, error_model="numpy", parallel=True)


@compiled
def fill_uniform(seeds: Any, out: Floats) -> None:
    """A xorshift generator in every lane, scrambled by a multiply."""
    for k in range(out.size):
        s = seeds[k]
        s = np.uint32(s ^ (s << np.uint32(13)))
        s = np.uint32(s ^ (s >> np.uint32(17)))
        seeds[k] = s = np.uint32(s ^ (s << np.uint32(5)))
        out[k] = np.float32(
            np.int32(np.uint32(s * np.uint32(2654435761)) >> np.uint32(9))
        ) * np.float32(2.0**-23)


@compiled
def add_row(q: Floats, senders: Any, gains: Floats, first: int, end: int, g: Floats) -> None:
    """Four neighbours a pass; rows are padded with zero gains."""
    for arc in range(first, end, 4):
        a, b, c, d = q[senders[arc]], q[senders[arc + 1]], q[senders[arc + 2]], q[senders[arc + 3]]
        wa, wb, wc, wd = gains[arc], gains[arc + 1], gains[arc + 2], gains[arc + 3]
        for k in range(g.size):
            g[k] += wa * a[k] + wb * b[k] + wc * c[k] + wd * d[k]


@parallel
def advance(
    x: Floats,
    graph: Any,
    start: Floats,
    load: Floats,
    noise: Floats,
    top: float,
    steps: Any,
    seeds: Any,
) -> None:
    """x is [task][tile][agent][lane]; a task's tiles share their draws."""
    first, senders, gains = graph
    alphas, etas = steps  # [step][tile][lane]
    tasks, tiles, n, lanes = x.shape
    width = seeds.shape[1] // n  # 1 where a tile's lanes share a draw
    for task in numba.prange(tasks):
        q, g = np.empty((n, lanes), np.float32), np.empty(lanes, np.float32)
        u, heard = np.empty(n * width, np.float32), np.zeros(n, np.float32)
        for t in range(alphas.shape[0]):
            fill_uniform(seeds[task], u)
            for i in range(noise.size):
                heard[i] = noise[i] * np.random.standard_normal()
            for tile in range(tiles):
                alpha, eta = alphas[t, tile], etas[t, tile]
                for i in range(n):
                    own, sent, dither = x[task, tile, i], q[i], u[i]
                    if width > 1:
                        dithers = u[i * width : (i + 1) * width]
                        for k in range(lanes):
                            sent[k] = np.floor(own[k] + dithers[k])
                    else:
                        for k in range(lanes):
                            sent[k] = min(max(np.floor(own[k] + dither), np.float32(0)), top)
                for i in range(n):
                    own, anchor, degree, extra = x[task, tile, i], start[i], load[i], heard[i]
                    for k in range(lanes):
                        g[k] = extra - degree * own[k]
                    add_row(q, senders, gains, first[i], first[i + 1], g)
                    for k in range(lanes):
                        own[k] += alpha[k] * g[k] + eta[k] * (anchor - own[k])


def padded_rows(matrix: Any) -> Any:
    lengths = -(-np.diff(matrix.indptr) // 4) * 4
    first = np.concatenate([[0], np.cumsum(lengths)]).astype(np.uint32)
    senders, gains = np.zeros(first[-1], np.uint32), np.zeros(first[-1], np.float32)
    at = np.arange(matrix.nnz) + np.repeat(first[:-1] - matrix.indptr[:-1], np.diff(matrix.indptr))
    senders[at], gains[at] = matrix.indices, matrix.data
    return first, senders, gains


def prepare(work: Work) -> Runner:
    lanes, n = 128, work.agents
    if work.config_lanes:
        tasks, tiles = work.realizations, -(-work.configs // lanes)
        pad = ((0, 0), (0, tiles * lanes - work.configs))
        steps = tuple(np.pad(s, pad).reshape(-1, tiles, lanes) for s in (work.alpha, work.eta))
    else:
        tasks, tiles = work.realizations // lanes, work.configs
        steps = tuple(np.repeat(s[:, :, None], lanes, axis=2) for s in (work.alpha, work.eta))
    graph = padded_rows(work.weights)
    noise = np.zeros(0, np.float32) if work.noise is None else work.noise

    def run() -> Floats:
        x = np.empty((tasks, tiles, n, lanes), np.float32)
        x[:] = work.start[:, None]
        size = (tasks, n * (1 if work.config_lanes else lanes))
        seeds = np.random.default_rng(1).integers(1, 2**32, size, dtype=np.uint32)
        advance(x, graph, work.start, work.load, noise, np.float32(work.top), steps, seeds)
        errors = final_error(work, np.moveaxis(x, 2, 0))
        if work.config_lanes:
            return errors.reshape(tasks, -1).T[: work.configs]
        return np.moveaxis(errors, 1, 0).reshape(tiles, -1)

    return run
