"""The model, written out with dense matrices, on SciPy's B-splines or on triangles.

It uses nothing of smooth.
"""

from functools import reduce
from itertools import combinations
from types import SimpleNamespace

import numpy as np
from scipy.integrate import newton_cotes
from scipy.interpolate import BSpline
from scipy.sparse.csgraph import connected_components


class Reference:
    """A spline on `cells` over `region`. With `occupied_only`, on the cells that hold a point."""

    def __init__(self, points, region, cells, occupied_only=False):
        self.points = points
        self.edges = [np.linspace(*region[2 * k : 2 * k + 2], n + 1) for k, n in enumerate(cells)]
        self.splines = []
        for edges in self.edges:
            knots = edges[0] + (edges[1] - edges[0]) * np.arange(-3, edges.size + 3)
            self.splines.append(BSpline(knots, np.eye(edges.size + 2), 3))
        active = np.histogramdd(np.column_stack(points), self.edges)[0] > 0
        size = np.prod([n + 3 for n in cells])
        slope, curvature, linked = np.zeros((3, size, size))
        for cell in np.argwhere(active | (not occupied_only)):
            first = [slice(i, i + 4) for i in cell]
            own = np.arange(size).reshape([n + 3 for n in cells])[tuple(first)].ravel()
            block = np.ix_(own, own)
            x, *rest = (self._integrals(axis, i) for axis, i in enumerate(cell))
            if rest:
                y = rest[0]
                slope[block] += np.kron(x[1], y[0]) + np.kron(x[0], y[1])
                curvature[block] += np.kron(x[2], y[0]) + 2 * np.kron(x[1], y[1])
                curvature[block] += np.kron(x[0], y[2])
            else:
                slope[block] += x[1]
                curvature[block] += x[2]
            linked[block] = 1
        self.kept = linked.any(axis=0)
        keep = np.ix_(self.kept, self.kept)
        self.penalties = slope[keep], curvature[keep]
        self.n_islands, self.island = connected_components(linked[keep])

    def _integrals(self, axis, cell):
        """Newton–Cotes on seven points is exact for a product of cubics."""
        places, step = np.linspace(*self.edges[axis][cell : cell + 2], 7, retstep=True)
        weights = newton_cotes(6, 1)[0] * step
        samples = [self.splines[axis](places, k)[:, cell : cell + 4] for k in range(3)]
        return [b.T @ (weights[:, None] * b) for b in samples]

    def design(self, points, derivative=(0, 0)):
        factors = [s(p, k) for s, p, k in zip(self.splines, points, derivative, strict=False)]
        rows = reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), factors)
        return rows[:, self.kept]

    def struck_out(self):
        """Return which coefficients remain once the best-held one of each island is gone."""
        remain = np.ones(self.island.size, bool)
        for island in range(self.n_islands):
            remain[np.argmax((self.island == island) * self.penalties[0].diagonal())] = False
        return remain

    def solve(self, values, omega, weights=None, columns=(), hyperparameters=0, ridge=None):
        """`ridge` is a penalty matrix of full rank on the columns' coefficients."""
        w = np.ones(values.size) if weights is None else weights
        z = np.column_stack([self.design(self.points), *columns])
        size, prior = self.kept.sum(), np.zeros((z.shape[1],) * 2)
        prior[:size, :size] = omega[0] * self.penalties[0] + omega[1] * self.penalties[1]
        held = np.append(self.struck_out(), np.full(len(columns), ridge is not None))
        if ridge is not None:
            prior[size:, size:] = ridge
        normal = z.T @ (w[:, None] * z) + prior
        beta, inverse = np.linalg.solve(normal, z.T @ (w * values)), np.linalg.inv(normal)
        residuals = values - z @ beta
        freedom = values.size - np.count_nonzero(~held)
        variance = (w @ residuals**2 + beta @ prior @ beta) / freedom
        abic = freedom * (np.log(2 * np.pi * variance) + 1) + np.linalg.slogdet(normal)[1]
        abic += 2 * hyperparameters - np.linalg.slogdet(prior[np.ix_(held, held)])[1]

        def stderr(points):
            b = self.design(points)
            return np.sqrt(variance * ((b @ inverse[:size, :size]) * b).sum(axis=1))

        return SimpleNamespace(
            abic=abic - np.log(w).sum(),
            sigma=np.sqrt(variance),
            residuals=residuals,
            leverages=w * ((z @ inverse) * z).sum(axis=1),
            term_values=beta[size:],
            term_errors=np.sqrt(variance * inverse.diagonal()[size:]),
            predict=lambda points, order=(0, 0): self.design(points, order) @ beta[:size],
            stderr=stderr,
        )

    def draw(self, omega, random):
        """Return coefficients drawn from the prior, for noise of variance 1."""
        remain = self.struck_out()
        prior = omega[0] * self.penalties[0] + omega[1] * self.penalties[1]
        root = np.linalg.cholesky(prior[np.ix_(remain, remain)])
        beta = np.zeros(remain.size)
        beta[remain] = np.linalg.solve(root.T, random.normal(size=len(root)))
        return beta


class MeshReference(Reference):
    """A plane on each of these triangles. Those that share two vertices are neighbours."""

    def __init__(self, points, vertices, triangles):
        self.points, self.triangles, size = points, triangles, len(vertices)
        self.kept = np.ones(size, bool)
        corners = np.insert(vertices[triangles], 0, 1, axis=2)
        self.planes = np.linalg.inv(corners)  # corner values to (level, slope in x, slope in y)
        areas, centroids = np.abs(np.linalg.det(corners)) / 2, vertices[triangles].mean(axis=1)
        slopes = np.zeros((len(triangles), 2, size))
        for t, own in enumerate(triangles):
            slopes[t][:, own] = self.planes[t, 1:]
        rows, seen = [], {}
        for b, own in enumerate(triangles):
            for side in map(frozenset, combinations(own, 2)):
                if (a := seen.setdefault(side, b)) != b:
                    weight = (areas[a] + areas[b]) / 3 / ((centroids[a] - centroids[b]) ** 2).sum()
                    rows.append(np.sqrt(weight) * (slopes[a] - slopes[b]))
        roots = np.vstack(np.sqrt(areas)[:, None, None] * slopes), np.vstack(rows)
        self.penalties = tuple(root.T @ root for root in roots)
        self.n_islands, self.island = connected_components(self.penalties[0] != 0)

    def design(self, points, derivative=(0, 0)):
        shares = np.einsum("pi,tik->ptk", np.insert(np.column_stack(points), 0, 1, 1), self.planes)
        rows = np.zeros((len(shares), self.kept.size))
        for p, t in enumerate(shares.min(axis=2).argmax(axis=1)):
            own = self.planes[t, 1 + derivative[1]] if any(derivative) else shares[p, t]
            rows[p, self.triangles[t]] = own
        return rows
