from __future__ import annotations
import numpy as np
from .grid import *
from .wrapping import *
from .search import Coupling
from . import merging as MG


class WeightedLevel:
    def __init__(self, grid, phase, mask, q):
        self.phase = p = phase
        self.mask = mask
        self.S = S = grid.strides
        self.voxels = np.flatnonzero(mask)
        self.coupling = Coupling(grid.neighbours(), q * q * 10, True)
        sm = lambda x: over_box(np.add, x, S)
        self.gap = []
        self.ws = []
        for s in S:
            d = on_edges(np.subtract, p, s)
            e = on_edges(np.minimum, q, s) ** 2
            a = sm(e * np.cos(d))
            b = sm(e * np.sin(d))
            t = sm(e) + 1e-12
            g = np.arctan2(b, a)
            c = np.sqrt(a * a + b * b) / t
            conf = c * np.minimum(1, 2 * t / 3 ** len(S)) * (e > 0)
            ok = conf > 0.3
            gap = [-on_edges(np.subtract, g, r) / TWO_PI for r in S]
            w = [on_edges(np.minimum, conf * ok, r) ** 2 for r in S]
            if any(((np.abs(x) > 0.5) & (y > 0)).any() for x, y in zip(gap, w)):
                k, tr, root = MG.integrate(
                    ok, S, gap, w, (w[-1] > 0.4) & (np.abs(gap[-1] - np.rint(gap[-1])) < 0.15)
                )
                k = k - np.rint(np.bincount(root, g / TWO_PI + k) / np.bincount(root))[root].astype(
                    "f4"
                )
                g = g + TWO_PI * k * ok
            self.ws.append(e * c**4 + 1e-6 * (e > 0))
            self.gap.append((g - d) / TWO_PI)

    def start(self):
        gap, ws = self.gap, self.ws
        k, _, _ = MG.integrate(
            self.mask, self.S, gap, ws, (ws[-1] > 0.3) & (np.abs(gap[-1] - np.rint(gap[-1])) < 0.15)
        )
        self.ideal = k * self.mask
        return self.ideal.astype(np.int32)

    def refine(self, offsets):
        w2 = [
            w / (1 + (TWO_PI * (on_edges(np.subtract, self.ideal, s) - g)) ** 2)
            for w, g, s in zip(self.ws, self.gap, self.S)
        ]
        deg = sum(on_voxels(np.add, w, s) for w, s in zip(w2, self.S)) * 1.02 + 1e-12
        for j in range(4):
            r = (offsets - self.ideal).astype("f4") * deg * 0.02
            for w, g, s in zip(w2, self.gap, self.S):
                r += on_voxels(np.subtract, w * (g - on_edges(np.subtract, self.ideal, s)), s)
            self.ideal += 0.8 * r / deg
        return np.flatnonzero((np.abs(self.ideal - offsets) > 0.3) & self.mask)

    def quality(self, k):
        k = k.astype("f4")
        t = sum(
            on_voxels(np.add, w * (1 - 2 * np.abs(on_edges(np.subtract, k, s) - g)), s)
            for w, g, s in zip(self.ws, self.gap, self.S)
        )
        return np.clip(t / len(self.S), 0, 1) ** 0.5
