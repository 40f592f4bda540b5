"""Batched NumPy: in-place operations on cache-sized blocks, and a process for each core."""

import multiprocessing

import numpy as np

from peers.work import Floats, Runner, Work, final_error


def advance(work: Work, seed: int, count: int) -> Floats:
    random = np.random.default_rng(seed)
    n, lanes = work.agents, work.config_lanes
    shape = (n, count, work.configs) if lanes else (n, work.configs, count)
    drawn = (n, count, 1) if lanes else (n, 1, count)
    matrix = work.weights.toarray() if work.dense else work.weights
    start, load = work.start[:, None, None], work.load[:, None, None]
    x = np.empty(shape, np.float32)
    x[:] = start
    q, g = np.empty_like(x), np.empty_like(x)
    for alpha, eta in zip(work.alpha, work.eta, strict=True):
        np.add(x, random.random(drawn, np.float32), out=q)
        np.floor(q, out=q)
        if work.noise is not None:
            np.clip(q, 0, work.top, out=q)
        if work.dense:
            np.matmul(matrix, q.reshape(n, -1), out=g.reshape(n, -1))
        else:
            g = (matrix @ q.reshape(n, -1)).reshape(shape)
        if work.noise is not None:
            g += work.noise[:, None, None] * random.standard_normal(drawn, np.float32)
        g -= np.multiply(load, x, out=q)
        g *= alpha if lanes else alpha[:, None]
        np.subtract(start, x, out=q)
        q *= eta if lanes else eta[:, None]
        g += q
        x += g
    return final_error(work, x).T if lanes else final_error(work, x)


def advance_share(work: Work, core: int) -> Floats:
    size, share = work.block(1 << 16), -(-work.realizations // work.cores)
    return np.hstack([advance(work, core * share + first, size) for first in range(0, share, size)])


def prepare(work: Work) -> Runner:
    pool = multiprocessing.get_context("spawn").Pool(work.cores)
    return lambda: np.hstack(pool.starmap(advance_share, [(work, k) for k in range(work.cores)]))
