"""A fit under given fields of strength, strike and noise, against dense algebra.

    Σ wᵢ exp(−v(xᵢ)) rᵢ²  +  ∫ s [ ω₁ ∇fᵀ T ∇f  +  ω₂ tr(T ∇∇f T ∇∇f) ]

Each cell or triangle takes s and T from its centre.
"""

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import MeshReference, Reference
from scipy.interpolate import NdBSpline
from scipy.linalg import expm
from surveys import scatter

import smooth
from smooth.bases.choice import candidates_for
from smooth.engine.adaptive.fields import Fields, roughness
from smooth.engine.adaptive.method import AdaptivePass
from smooth.engine.model.data import ColumnBlock, Data
from smooth.engine.model.fields import Field
from smooth.engine.penalties.penalty import CURVATURE, SLOPE
from smooth.engine.penalties.stiffness import Stiffness
from smooth.engine.problem import Problem
from smooth.engine.selection.accuracy import FINAL
from smooth.geometry.crs import Frame
from smooth.geometry.domains.site import Site
from smooth.geometry.lattice import Lattice

REGION, CELLS, OMEGA = (0, 10, 0, 8), (8, 5), {SLOPE: 0.02, CURVATURE: 0.1}
X, Y, VALUES = scatter(150)
WEIGHTS, COLUMN = np.random.default_rng(1).uniform([[0.3], [30]], [[3], [50]], (2, X.size))
VALUES = VALUES + 0.5 * COLUMN
PLACES = tuple(np.random.default_rng(2).uniform(2, 7, (2, 60)))
# The stations reach beyond this lattice, where a field keeps the values of its edges.
LATTICE = Lattice((1.0, 0.5), (2.0, 3.0), (4, 2))
EVERYTHING = "strength strike noise"


@dataclass
class Varying:
    """Random fields, both for smooth and on SciPy's B-splines. Those not named are 0."""

    names: str
    seed: int = 3

    def __post_init__(self):
        drawn = np.random.default_rng(self.seed).normal(0, 1.5, (4, 5, 7))
        chosen = [name in self.names for name in ("strength", "strike", "strike", "noise")]
        self.coefficients = drawn * np.reshape(chosen, (4, 1, 1))

    def fields(self):
        strength, a, b, noise = (Field(LATTICE, c) if c.any() else None for c in self.coefficients)
        return Fields(Stiffness(strength, (a, b) if a else None), noise)

    def at(self, places):
        knots = 1 + 2.0 * np.arange(-3, 8), 0.5 + 3.0 * np.arange(-3, 6)
        return NdBSpline(knots, self.coefficients.T, 3)(np.clip(places, (1, 0.5), (9, 6.5))).T

    def stiffness(self, place):
        strength, a, b, _ = self.at(place)
        return np.exp(strength), expm(np.array([[a, b], [b, -a]]))


def spline_reference(varying):
    """Return the dense model, and each cell's two penalties by Gauss's rule on 5 × 5 points."""
    dense, parts = Reference((X, Y), REGION, CELLS), []
    nodes, shares = np.polynomial.legendre.leggauss(5)
    half = np.divide(REGION[1::2], CELLS) / 2
    areas = np.outer(shares, shares).ravel() * half.prod()
    offsets = np.reshape(np.meshgrid(nodes, nodes), (2, -1)).T * half
    for j, i in np.ndindex(CELLS[::-1]):
        centre = half * (2 * i + 1, 2 * j + 1)
        strength, tensor = varying.stiffness(centre)
        design = partial(dense.design, tuple((centre + offsets).T))
        slopes = np.array([design((1, 0)), design((0, 1))])
        bends = np.array([[design((2, 0)), design((1, 1))], [design((1, 1)), design((0, 2))]])
        contract = partial(np.einsum, optimize=True)
        slope = contract("g,agm,ab,bgn->mn", areas, slopes, tensor, slopes)
        curvature = contract("g,ab,bcgm,cd,dagn->mn", areas, tensor, bends, tensor, bends)
        parts.append(strength * np.array([slope, curvature]))
    dense.penalties = tuple(sum(parts))
    return dense, np.array(parts)


def mesh_reference(varying, mesh):
    """A side takes the mean T and the geometric mean s of its triangles, which share its bend."""
    vertices, triangles = mesh.vertices + mesh.origin, mesh.triangles
    dense, size = MeshReference((X, Y), vertices, triangles), len(vertices)
    centroids = vertices[triangles].mean(axis=1)
    areas = 0.5 / np.abs(np.linalg.det(dense.planes))
    strengths, tensors = zip(*map(varying.stiffness, centroids), strict=True)
    slopes, parts, seen = (
        np.zeros((len(triangles), 2, size)),
        np.zeros((len(triangles), 2, size, size)),
        {},
    )
    for b, corners in enumerate(triangles):
        slopes[b][:, corners] = dense.planes[b, 1:]
        parts[b, 0] = strengths[b] * areas[b] * slopes[b].T @ tensors[b] @ slopes[b]
        for side in map(frozenset, combinations(corners, 2)):
            if (a := seen.setdefault(side, b)) != b:
                tensor, jump = (tensors[a] + tensors[b]) / 2, slopes[a] - slopes[b]
                gap = centroids[a] - centroids[b]
                weight = np.sqrt(strengths[a] * strengths[b]) * (areas[a] + areas[b]) / 3
                weight /= gap @ np.linalg.solve(tensor, gap)
                parts[[a, b], 1] += weight * jump.T @ tensor @ jump / 2
    dense.penalties = tuple(parts.sum(axis=0))
    return dense, parts


def started(kind, omega, fields=None):
    if kind == "spline":
        basis = smooth.Spline(cells=CELLS, region=REGION, domain="all", margin=0)
    else:  # with fewer vertices than stations
        basis = smooth.Delaunay(max_vertices=100)
    site = Site((X, Y), Frame(2), basis.region, basis.domain, basis.margin)
    data = Data((X, Y), VALUES, WEIGHTS, (ColumnBlock("a", COLUMN[None]),))
    problem = Problem(data, partial(candidates_for, basis, site, None), penalties=omega)
    method = AdaptivePass(problem, lambda _: None, site.bounds)
    method.prepare()
    method.start(problem.bases(omega).chosen()[-1]())
    method.step(FINAL)
    if fields:
        move(method, fields)
    return method


def move(method, fields):
    assert method.move_to(fields)
    method.step(FINAL)


def reference(method, varying):
    """Return the dense solution as a function of ω, and the penalties of each cell."""
    mesh = method.posterior().surface.mesh
    dense, parts = spline_reference(varying) if mesh is None else mesh_reference(varying, mesh)
    weights = WEIGHTS * np.exp(-varying.at(np.column_stack([X, Y]))[3])
    return partial(dense.solve, VALUES, weights=weights, columns=[COLUMN]), dense, parts


def assert_matches(method, expected):
    posterior = method.posterior()
    surface, sigma = posterior.surface, posterior.sigma
    assert_allclose([method.abic(), posterior.abic], expected.abic, 0, 1e-6)
    assert_allclose(sigma, expected.sigma, 1e-8)
    assert_allclose(posterior.edf, expected.leverages.sum(), 1e-7)
    assert_allclose(surface.value(PLACES), expected.predict(PLACES), 0, 1e-7)
    assert_allclose(sigma * np.sqrt(surface.variance(PLACES)), expected.stderr(PLACES), 1e-7)
    assert_allclose(posterior.rows(True), [expected.residuals, expected.leverages], 0, 1e-7)
    assert_allclose(posterior.term_values, expected.term_values, 1e-7)
    assert_allclose(sigma * np.sqrt(posterior.term_covariance[0]), expected.term_errors, 1e-7)


@pytest.mark.parametrize("names", EVERYTHING.split())
@pytest.mark.parametrize("kind", ["spline", "mesh"])
def test_each_field_alone_gives_the_dense_fit(kind, names):
    varying = Varying(names)
    method = started(kind, OMEGA)
    uniform = method.abic()
    move(method, varying.fields())
    assert abs(method.abic() - uniform) > 1
    assert_matches(method, reference(method, varying)[0](list(OMEGA.values())))


@pytest.mark.parametrize("kind", ["spline", "mesh"])
def test_all_the_fields_together_give_the_dense_fit(kind, solver):
    varying = Varying(EVERYTHING)
    method = started(kind, OMEGA, varying.fields())
    method.resume(method.search, solver)
    method.step(FINAL)
    assert method.search.criterion.solver.name == solver
    assert_matches(method, reference(method, varying)[0](list(OMEGA.values())))


@pytest.mark.parametrize("kind", ["spline", "mesh"])
def test_the_weights_chosen_under_fields_minimise_the_dense_abic(kind):
    varying = Varying(EVERYTHING)
    method = started(kind, {}, varying.fields())
    solve, omega = reference(method, varying)[0], method.search.best.weights
    assert_matches(method, solve(omega, hyperparameters=2))
    for factors in [(1.3, 1), (0.7, 1), (1, 1.3), (1, 0.7)]:
        assert solve(omega * factors, hyperparameters=2).abic > method.abic() - 1e-3


@pytest.mark.parametrize("kind", ["spline", "mesh"])
def test_earlier_fields_leave_no_trace(kind):
    first, second, omega = Varying(EVERYTHING), Varying(EVERYTHING, 4), list(OMEGA.values())
    method = started(kind, OMEGA, first.fields())
    earlier = method.search
    for varying in (second, Varying("")):
        move(method, varying.fields())
        assert_matches(method, reference(method, varying)[0](omega))
    method.resume(earlier)
    expected = reference(method, first)[0](omega)
    assert_matches(method, expected)
    method.start(method.problem.bases(OMEGA).chosen()[-1]())  # a new basis takes the fields over
    method.step(FINAL)
    assert_matches(method, expected)


@pytest.mark.parametrize("kind", ["spline", "mesh"])
def test_seen_less_expected_roughness_is_the_slope_of_abic_by_a_cells_log_strength(kind):
    varying, omega = Varying(EVERYTHING), list(OMEGA.values())
    method = started(kind, OMEGA, varying.fields())
    solve, dense, parts = reference(method, varying)
    search = method.search
    seen, expected = roughness(search.system, search.best, method.posterior().sigma ** 2)

    def abic(cell, change):
        dense.penalties = parts.sum(axis=0) + np.expm1(change) * parts[cell]
        return solve(omega).abic

    cells = np.arange(0, len(parts), len(parts) // 6)
    slopes = [(abic(cell, 1e-3) - abic(cell, -1e-3)) / 2e-3 for cell in cells]
    assert_allclose((seen - expected)[cells], slopes, 1e-4, 1e-5)
