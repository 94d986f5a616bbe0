"""The compiled helpers of meshes, against SciPy and closed forms."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from smooth import _core
from smooth.geometry.meshes.triangles import Mesh

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(1, 400), st.integers(1, 17))
def test_the_nearest_neighbours_are_scipys_even_among_ties(seed, count, wanted):
    points = np.random.default_rng(seed).uniform(0, (9, 1), (count, 2)).round(seed % 4)
    wanted = min(wanted, count)
    distances, numbers = _core.nearest_neighbours(points, wanted)
    assert_allclose(distances, KDTree(points).query(points, range(1, wanted + 1))[0], 0, 1e-12)
    assert_allclose(np.linalg.norm(points[numbers] - points[:, None], axis=2), distances, 0, 1e-12)
    assert (np.diff(np.sort(numbers), axis=1) > 0).all()


@given(seeds, st.integers(1, 300), st.integers(0, 300))
def test_the_groups_are_scipys(seed, count, links):
    first, second = np.random.default_rng(seed).integers(0, count, (2, links))
    graph = sparse.coo_array((np.ones(links), (first, second)), shape=(count, count))
    assert_array_equal(
        _core.find_groups(count, first, second), connected_components(graph, False)[1]
    )


@given(seeds)
def test_exact_slopes_at_the_vertices_round_the_facets_to_a_paraboloid(seed):
    random = np.random.default_rng(seed)
    vertices, inside = random.uniform(-1, 1, (40, 2)), random.dirichlet(np.ones(40), 30)
    mesh, places = Mesh(vertices, Delaunay(vertices).simplices), inside @ vertices
    form = random.normal(size=(2, 2))
    located, heights = mesh.locate(tuple(places.T)), (vertices @ form * vertices).sum(axis=1)
    bulge = mesh.kernels.bulge((form + form.T) @ vertices.T, located)
    found = mesh.kernels.interpolate(heights, located) + bulge
    assert_allclose(found, (places @ form * places).sum(axis=1), 0, 1e-10)
    slopes = mesh.kernels.vertex_slopes(vertices @ form[0])
    assert_allclose(slopes.T, np.broadcast_to(form[0], vertices.shape), 0, 1e-8)
    for axis in 0, 1:
        assert_allclose(mesh.slopes(vertices @ form[0], axis), form[0, axis], 0, 1e-6)
