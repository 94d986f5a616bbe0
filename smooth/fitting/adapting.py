"""A fit that adapts: a small uniform fit first, and then all that the data give evidence for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from smooth.bases.adapted import AdaptedSurface
from smooth.bases.choice import Automatic, Basis, candidates_for
from smooth.bases.delaunay.basis import Delaunay
from smooth.bases.delaunay.surface import DelaunaySurface
from smooth.bases.spline.basis import Spline
from smooth.bases.spline.candidates import SplineCandidates
from smooth.engine.adaptive.direction import best_stretch
from smooth.engine.adaptive.driver import FIRST_FIT, Adapted, AdaptiveDriver, Survey
from smooth.engine.adaptive.fields import Fields
from smooth.engine.adaptive.method import AdaptivePass
from smooth.engine.adaptive.validation import Calibration
from smooth.engine.driver import Driver, Update
from smooth.engine.model.basis import Candidates, Surface
from smooth.engine.model.data import Data
from smooth.engine.noise.model import Noise
from smooth.engine.problem import Problem
from smooth.engine.selection.accuracy import LEADING, ROUGH
from smooth.engine.solution import Solution
from smooth.errors import InputError
from smooth.geometry.crs import Frame
from smooth.geometry.domains.footprint import Footprint
from smooth.geometry.domains.margin import far_groups
from smooth.geometry.domains.site import Site
from smooth.geometry.lattice import longer_side
from smooth.geometry.lines import blocks
from smooth.terms.term_set import TermSet
from smooth.utils.arrays import Array, Indices
from smooth.utils.progress import Steps

_PILOT, _DIRECTION_PILOT = 4000, 1300  # unknowns
_MOST_PILOT_ROWS = 20_000  # from which the direction is found
# The usual size budget grows with the survey, by so much for scattered rows and for rows on lines.
_VERTICES_PER_ROW, _MOST_VERTICES = (9, 3), 500_000
# The least spacing of the first mesh's vertices, in gaps between lines. Few stations afford less.
_ALONG_LINES, _FEW_STATIONS = (0.1, 0.15), 6000
_OUTER_REACH = 0.1  # of the survey's length


@dataclass(frozen=True, eq=False)
class Job:
    """What the user asked for. `problem` is the uniform one."""

    problem: Problem
    basis: Basis
    site: Site
    terms: TermSet
    updates: Sequence[Update]
    solver: str
    progress: Steps
    groups: Indices | None

    @property
    def is_surface(self) -> bool:
        return len(self.site.points) == 2

    @property
    def has_own_domain(self) -> bool:
        return self.basis.margin is not None or not (
            isinstance(self.basis.domain, str) and self.basis.domain == "data"
        )

    @property
    def is_free(self) -> bool:
        """True if the user has left the resolution and the weights to the fit."""
        return not self.problem.penalties and not self.basis.fixes_resolution


@dataclass(frozen=True, eq=False)
class Outcome:
    adapted: Adapted
    surface: AdaptedSurface


def solve_adaptively(job: Job) -> Outcome:
    job.progress.begin(FIRST_FIT)
    site = _filled(job, job.site)
    pilot_basis = _pilot_basis(job)
    whole = pilot_basis is job.basis
    driver = Driver(_posed(job, pilot_basis, site), job.progress, job.updates)
    pilot = driver.solve(job.solver if whole else "auto", pilot=not whole)
    settled = whole or (isinstance(job.basis, Spline) and pilot.limit is None)
    stretch = _direction(job, pilot)
    varies = partial(_varies, job, pilot, driver.noise)
    if settled and stretch is None and job.groups is None and not varies():
        if job.solver != "auto" and not whole:
            pilot = replace(driver.solve_with(job.solver), trials=pilot.trials)
        adapted = Adapted(pilot, Fields(), Calibration(), None, False)
        surface = AdaptedSurface(
            inner=pilot.posterior.surface, calibration=Calibration(), footprint=site.footprint
        )
        return Outcome(adapted, surface)

    plane = site if stretch is None else _filled(job, job.site.stretched(stretch, job.basis.domain))
    job.terms.move_to(plane.points)
    problem, survey = _posed(job, job.basis, plane), Survey(plane.bounds, plane.gap, job.groups)
    rival = None
    if isinstance(job.basis, Automatic) and job.is_surface and job.basis.margin is None:
        rival = partial(_rival, job, plane)
    guide, noise = None, driver.noise
    if rival and pilot.limit and not whole:
        guide = pilot
        if stretch is not None:
            driver = Driver(_posed(job, pilot_basis, plane), job.progress)
            guide = driver.solve(pilot=True)
    adaptive = AdaptiveDriver(problem, survey, noise, job.progress, job.updates)
    adapted = adaptive.adapt(lambda: settled or varies(), rival, job.solver, guide)

    posterior = adapted.solution.posterior
    inner = posterior.surface
    if isinstance(inner, DelaunaySurface) and isinstance(job.basis, Automatic):
        inner = replace(inner, rounded=True)
    outer, sigma = (
        _outer(job, pilot, adapted.solution, inner, plane) if job.is_free else (None, 0.0)
    )
    surface = AdaptedSurface(
        inner=inner,
        stretch=stretch,
        outer=outer,
        outer_variance=(sigma / posterior.sigma) ** 2 if posterior.sigma else 1.0,
        confined=outer is not None
        and stretch is not None
        and (job.has_own_domain or site.given is not None),
        noise_field=adapted.fields.noise,
        calibration=adapted.calibration,
        footprint=site.footprint,
        stretched_footprint=None if stretch is None else plane.footprint,
    )
    return Outcome(adapted, surface)


def _rival(job: Job, plane: Site) -> Candidates:
    from smooth.bases.delaunay.rival import RivalMeshes

    assert isinstance(job.basis, Spline)
    job.progress("triangulating")
    budget, spacing = job.basis.max_coefficients, 0.0
    if budget == Spline().max_coefficients:
        grown = _VERTICES_PER_ROW[job.groups is not None] * plane.count
        budget = int(np.clip(grown, budget, _MOST_VERTICES))
    if job.groups is not None:
        least, most = _ALONG_LINES
        stations = blocks(plane.points, least * plane.gap).max()
        spacing = plane.gap * np.clip(least * stations / _FEW_STATIONS, least, most)
    mesh = Delaunay(domain=job.basis.domain, max_vertices=budget)
    return RivalMeshes(mesh, plane, job.problem.penalties, spacing)


def _filled(job: Job, site: Site) -> Site:
    """Take the gaps within the survey into its domain, unless the user has said where that ends."""
    if (
        job.has_own_domain
        or not (job.is_surface and job.is_free and isinstance(job.basis, Spline))
        or far_groups(site.points, site.spread)
    ):
        return site
    return site.with_footprint(Footprint.of(site.points, site.spread, site.margin))


def _posed(job: Job, basis: Basis, site: Site) -> Problem:
    return replace(
        job.problem, data=job.terms.data(), bases=partial(candidates_for, basis, site, job.progress)
    )


def _pilot_basis(job: Job) -> Basis:
    """A curve, a mesh and a resolution that the user has fixed need no smaller fit before them."""
    basis = job.basis
    if (
        job.is_surface
        and job.is_free
        and isinstance(basis, Spline)
        and basis.max_coefficients > _PILOT
    ):
        return replace(basis, max_coefficients=_PILOT)
    return basis


def _varies(job: Job, pilot: Solution, noise: Noise) -> bool:
    """Say whether one step from the uniform fit would give any field."""
    method = AdaptivePass(job.problem, lambda _: None, job.site.bounds)
    method.noise, method.search = noise, pilot.search
    # Knots that the budget has kept coarse leave detail behind, which would pass for noise.
    return not method.next_fields(with_noise=pilot.limit is None).uniform


def _direction(job: Job, pilot: Solution) -> Array | None:
    basis = job.basis
    plain = isinstance(basis, Spline) or not (
        np.size(np.array(basis.faults, object)) or basis.points is not None or basis.min_spacing
    )
    if (
        not (job.is_surface and job.is_free and plain)
        or pilot.search.best.exact
        or job.site.count < 50
    ):
        return None
    data, rejected = pilot.search.system.centred.data, pilot.posterior.rejected
    rows = np.zeros(data.values.size, bool)
    rows[np.random.default_rng(0).permutation(rows.size)[:_MOST_PILOT_ROWS]] = True
    # The user's terms stay, as their estimates depend on the direction. Lines' levels do too.
    data = data.subset(rows)
    sample = Site(data.points, job.site.frame, None, "data", None)
    budget = int(np.clip(4 * pilot.posterior.edf, 300, _DIRECTION_PILOT))

    latest = [pilot.search]

    def solved(matrix: Array) -> AdaptivePass:
        site = sample.stretched(matrix, "data")
        candidates = SplineCandidates(Spline(max_coefficients=budget), site, {})
        problem = Problem(replace(data, points=site.points), lambda _: candidates)
        method = AdaptivePass(problem, lambda _: None, site.bounds)
        method.prepare()
        method.guided = pilot.limit is not None
        method.start(candidates.largest(), near=latest[-1] if method.guided else None)
        method.step(ROUGH if method.guided else LEADING)
        latest[-1] = method.search
        return method

    job.progress("looking for a direction")
    groups = None if job.groups is None else job.groups[~rejected][rows]
    try:
        return best_stretch(solved, data.points, groups)
    except InputError:  # the sample cannot fix some term
        return None


def _outer(
    job: Job, pilot: Solution, final: Solution, inner: Surface, plane: Site
) -> tuple[Surface | None, float]:
    """Return a coarse fit that reaches at least as far as a uniform one would, and its σ."""
    if not isinstance(job.basis, Spline):
        return (
            (None, 0.0)
            if plane.points is job.site.points
            else (pilot.posterior.surface, pilot.posterior.sigma)
        )
    if job.has_own_domain or not job.is_surface or job.site.given is not None:
        return pilot.posterior.surface, pilot.posterior.sigma
    site, kept = job.site, ~final.posterior.rejected
    margin = max(site.margin, _OUTER_REACH * longer_side(site.spread))
    points, data = tuple(axis[kept] for axis in site.points), job.problem.data
    values = (inner.value(plane.points) + final.posterior.rows(False)[0])[kept]
    wider = Site(points, Frame(2), None, "data", margin)
    spacing = max(pilot.search.system.basis.resolution, longer_side(wider.bounds) / 30)
    weights = None if data.weights is None else data.weights[kept]
    problem = Problem(
        Data(points, values, weights), partial(SplineCandidates, Spline(spacing), wider)
    )
    coarse = Driver(problem).solve_near(None, ROUGH)
    return coarse.posterior.surface, coarse.posterior.sigma
