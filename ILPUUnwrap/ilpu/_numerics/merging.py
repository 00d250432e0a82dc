from __future__ import annotations
import numpy as np
from .grid import on_edges

FIRST = 0.5
FALL = 0.25
POW = 1
STAT = []


def integrate(inside, strides, gaps, weights, linked):
    starts_run = inside.copy()
    starts_run[1:] |= inside[:-1]
    starts_run[1:] &= ~linked[:-1]
    starts_run[0] = True
    starts = np.flatnonzero(starts_run)
    lengths = np.diff(starts, append=inside.size)
    run = np.repeat(np.arange(len(starts), dtype=np.int32), lengths)
    turns = np.zeros(inside.size, np.int32)
    np.cumsum((np.rint(gaps[-1]) * linked).astype(np.int32)[:-1], out=turns[1:])
    turns -= np.repeat(turns[starts], lengths)
    turns = turns.astype(np.float32)
    F = []
    S = []
    W = []
    M = []
    for s, g, w in zip(strides, gaps, weights):
        at = np.flatnonzero(on_edges(np.logical_or, starts_run, s))
        w = w * ~linked if s == 1 else w
        ws = np.add.reduceat(w, at)
        ms = np.add.reduceat(w * (g - on_edges(np.subtract, turns, s)), at)
        k = np.flatnonzero(ws > 0)
        at = at[k]
        F.append(run[at])
        S.append(run[at + s])
        W.append(ws[k])
        M.append(ms[k])
    t, trust, root = merge(lengths, *map(np.concatenate, (F, S, W, M)))
    return turns + np.repeat(t, lengths), np.repeat(trust, lengths), np.repeat(root, lengths)


def merge(sizes, first, second, weight, moment):
    thr = FIRST
    levels = []
    sizes = sizes.astype(np.float64)
    while len(first):
        n = len(sizes)
        mean = moment / weight
        turns = np.rint(mean)
        conf = weight * (1.0001 - 2 * np.abs(mean - turns))
        best = np.zeros(n, np.float32)
        np.maximum.at(best, first, conf)
        np.maximum.at(best, second, conf)
        rank = sizes + ((np.arange(n, dtype=np.uint32) * np.uint32(2654435761)) * 2.0**-32)
        fs = rank[first] < rank[second]
        small = np.where(fs, first, second)
        e = np.flatnonzero((conf >= best[small]) & (conf >= thr))
        thr *= FALL
        if thr < 1e-3:
            thr = 0
        pick = np.full(n, -1)
        pick[small[e]] = e
        child = np.flatnonzero(pick >= 0)
        e = pick[child]
        parent = np.arange(n)
        parent[child] = first[e] + second[e] - child
        shift = np.zeros(n, np.float32)
        shift[child] = np.where(fs[e], -turns[e], turns[e])
        trust = np.full(n, np.inf, np.float32)
        trust[child] = conf[e]
        while True:
            gp = parent[parent]
            if (gp == parent).all():
                break
            shift += shift[parent]
            trust = np.minimum(trust, trust[parent])
            parent = gp
        label = (np.cumsum(pick < 0) - 1)[parent]
        levels.append((label, shift, trust))
        sizes = np.bincount(label, sizes)
        n = len(sizes)
        a = label[first]
        b = label[second]
        k = np.flatnonzero(a != b)
        a = a[k]
        b = b[k]
        weight = weight[k]
        moment = moment[k] + weight * (shift[first[k]] - shift[second[k]])
        moment = np.where(a < b, moment, -moment)
        key, inv = np.unique(np.minimum(a, b) * n + np.maximum(a, b), return_inverse=True)
        first, second = np.divmod(key, n)
        weight = np.bincount(inv, weight).astype("f4")
        moment = np.bincount(inv, moment).astype("f4")
    n = len(sizes)
    t = np.zeros(n, np.float32)
    tr = np.full(n, np.inf, np.float32)
    root = np.arange(n)
    for label, shift, trust in reversed(levels):
        t = t[label] + shift
        tr = np.minimum(tr[label], trust)
        root = root[label]
    return t, tr, root
