"""The rules for agents that lie, stay silent or change neighbours, tuned like with_numba.py.

The states are [tile][agent][lane], with a configuration in each lane. A graph is padded to four
neighbours a pass, and a sequence has one snapshot's rows after another's.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from peers.with_numba import add_row, compiled, parallel

Reals = NDArray[Any]


@compiled
def tell(x: Reals, faulty: Any, lie: Reals, sent: Reals) -> None:
    for i in range(len(x)):
        source, to = lie if faulty[i] else x[i], sent[i]
        for k in range(lie.size):
            to[k] = source[k]


@parallel
def max_consensus(x: Reals, graph: Any, faulty: Any, lies: Reals) -> None:
    """A row is padded with its own agent, which changes no maximum."""
    first, senders, _ = graph
    tiles, n, lanes = x.shape
    for tile in numba.prange(tiles):
        sent = np.empty((n, lanes), x.dtype)
        for t in range(len(lies)):
            tell(x[tile], faulty, lies[t, tile], sent)
            for i in range(n):
                own = x[tile, i]
                for arc in range(first[i], first[i + 1], 4):
                    a, b = sent[senders[arc]], sent[senders[arc + 1]]
                    c, d = sent[senders[arc + 2]], sent[senders[arc + 3]]
                    for k in range(lanes):
                        own[k] = max(own[k], max(max(a[k], b[k]), max(c[k], d[k])))


@compiled
def two_largest(a: Any, b: Any, c: Any, d: Any, top: Any, second: Any) -> Any:
    left, right = max(a, b), max(c, d)
    best, runner_up = max(left, right), max(min(left, right), max(min(a, b), min(c, d)))
    return max(top, best), max(min(top, best), max(second, runner_up))


@compiled
def two_smallest(a: Any, b: Any, c: Any, d: Any, top: Any, second: Any) -> Any:
    left, right = min(a, b), min(c, d)
    best, runner_up = min(left, right), min(max(left, right), min(max(a, b), max(c, d)))
    return min(top, best), min(max(top, best), min(second, runner_up))


@parallel
def w_msr(x: Reals, graph: Any, faulty: Any, lies: Reals) -> None:
    """For trim = 1. The rankings start from the agent's own value, which gives high and low."""
    first, senders, gains = graph
    tiles, n, lanes = x.shape
    zero, one = x.dtype.type(0), x.dtype.type(1)
    for tile in numba.prange(tiles):
        sent, work = np.empty((n, lanes), x.dtype), np.empty((6, lanes), x.dtype)
        top, high, bottom, low, total, count = work[0], work[1], work[2], work[3], work[4], work[5]
        for t in range(len(lies)):
            tell(x[tile], faulty, lies[t, tile], sent)
            for i in range(n):
                own = x[tile, i]
                for k in range(lanes):
                    top[k] = high[k] = bottom[k] = low[k] = total[k] = own[k]
                    count[k] = one
                for arc in range(first[i], first[i + 1], 4):
                    a, b = sent[senders[arc]], sent[senders[arc + 1]]
                    c, d = sent[senders[arc + 2]], sent[senders[arc + 3]]
                    for k in range(lanes):
                        top[k], high[k] = two_largest(a[k], b[k], c[k], d[k], top[k], high[k])
                    for k in range(lanes):
                        bottom[k], low[k] = two_smallest(a[k], b[k], c[k], d[k], bottom[k], low[k])
                for arc in range(first[i], first[i + 1], 4):
                    a, b = sent[senders[arc]], sent[senders[arc + 1]]
                    c, d = sent[senders[arc + 2]], sent[senders[arc + 3]]
                    wa, wb, wc, wd = gains[arc], gains[arc + 1], gains[arc + 2], gains[arc + 3]
                    for k in range(lanes):
                        ka = wa if (a[k] >= low[k]) & (a[k] <= high[k]) else zero
                        kb = wb if (b[k] >= low[k]) & (b[k] <= high[k]) else zero
                        kc = wc if (c[k] >= low[k]) & (c[k] <= high[k]) else zero
                        kd = wd if (d[k] >= low[k]) & (d[k] <= high[k]) else zero
                        total[k] += ka * a[k] + kb * b[k] + kc * c[k] + kd * d[k]
                        count[k] += ka + kb + kc + kd
                for k in range(lanes):
                    own[k] = total[k] / count[k]


@parallel
def event_triggered(x: Reals, graph: Any, load: Reals, thresholds: Reals, messages: Reals) -> None:
    """Where only silence loses a message, every neighbour holds just the agent's `public`."""
    first, senders, gains = graph
    tiles, n, lanes = x.shape
    for tile in numba.prange(tiles):
        public, count = x[tile].copy(), np.zeros(lanes, np.int32)
        for t in range(len(thresholds)):
            threshold = thresholds[t, tile]
            for i in range(n):
                own, said, degree = x[tile, i], public[i], load[i]
                for k in range(lanes):
                    speaks = abs(own[k] - said[k]) > threshold[k]
                    said[k] = own[k] if speaks else said[k]
                    count[k] += speaks
                    own[k] -= degree * said[k]
            for i in range(n):
                add_row(public, senders, gains, first[i], first[i + 1], x[tile, i])
        messages[tile] = count / n


@parallel
def gradient_push(x: Reals, graph: Any, kept: Reals, start: Reals, alphas: Reals) -> None:
    first, senders, gains = graph
    tiles, n, lanes = x.shape
    for tile in numba.prange(tiles):
        mass = np.ones((n, lanes), x.dtype)
        half, old_mass = np.empty_like(mass), np.empty_like(mass)
        for t in range(len(alphas)):
            alpha = alphas[t, tile]
            mass, old_mass = old_mass, mass
            for i in range(n):
                own, sent, before, after = x[tile, i], half[i], old_mass[i], mass[i]
                anchor, share = start[i], kept[i]
                for k in range(lanes):
                    sent[k] = own[k] - alpha[k] * (own[k] / before[k] - anchor)
                    own[k] = share * sent[k]
                for k in range(lanes):
                    after[k] = share * before[k]
            for i in range(n):
                add_row(half, senders, gains, first[i], first[i + 1], x[tile, i])
                add_row(old_mass, senders, gains, first[i], first[i + 1], mass[i])
        x[tile] /= mass


@parallel
def anchored_on_cycle(x: Reals, graph: Any, load: Reals, start: Reals, steps: Any) -> None:
    first, senders, gains = graph
    alphas, etas = steps
    tiles, n, lanes = x.shape
    for tile in numba.prange(tiles):
        now, after = x[tile].copy(), np.empty((n, lanes), x.dtype)
        for t in range(len(alphas)):
            alpha, eta, rows = alphas[t, tile], etas[t, tile], t * n % len(load)
            for i in range(n):
                own, g, anchor, degree = now[i], after[i], start[i], load[rows + i]
                for k in range(lanes):
                    g[k] = -degree * own[k]
                add_row(now, senders, gains, first[rows + i], first[rows + i + 1], g)
                for k in range(lanes):
                    g[k] = own[k] + alpha[k] * g[k] + eta[k] * (anchor - own[k])
            now, after = after, now
        x[tile] = now
