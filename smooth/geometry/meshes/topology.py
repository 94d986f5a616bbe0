"""Cutting a mesh, finding its pieces, and splitting its triangles."""

from dataclasses import replace

import numpy as np

from smooth import _core
from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.arrays import Indices, Mask


def groups(count: int, first: Indices, second: Indices) -> Indices:
    """Return the group of each of `count` items, when item first[k] is joined to second[k]."""
    return _core.find_groups(count, first, second)


def among(sides: Indices, others: Indices) -> Mask:
    """Say which pairs of vertices are among a few others, in either order."""

    def keys(pairs: Indices) -> Indices:
        a, b = pairs.T.astype(np.int64)
        return np.minimum(a, b) << 32 | np.maximum(a, b)

    member = np.isin(sides[:, 0], others, kind="table")
    member[member] = np.isin(keys(sides[member]), keys(others))
    return member


def turned(corners: Indices, turns: tuple[int, ...]) -> Indices:
    """Return a row for each corner, of the corners that lie `turns` further round its triangle."""
    return (corners - corners % 3)[:, None] + (corners[:, None] + np.array(turns)) % 3


def cut(mesh: Mesh, cuts: Indices) -> Mesh:
    """Give a vertex one copy for each fan of triangles into which these sides part it.

    The tip of a cut has one fan, and so stays whole.
    """
    on_cut = np.zeros(len(mesh.vertices), bool)
    on_cut[cuts] = True
    sides, (corner, twin) = mesh.sides(), mesh.hinges()
    near = on_cut[sides[corner, 0]] | on_cut[sides[corner, 1]]
    near[near] = ~among(sides[corner[near]], cuts)
    first, second = turned(corner[near], (1, 2)).ravel(), turned(twin[near], (2, 1)).ravel()
    corners = mesh.triangles.flatten()
    parted = np.flatnonzero(on_cut[corners])
    fans = groups(corners.size, first, second)[parted]
    _, examples, copies = np.unique(fans, return_index=True, return_inverse=True)
    vertices = np.vstack([mesh.vertices, mesh.vertices[corners[parted[examples]]]])
    corners[parted] = len(mesh.vertices) + copies
    return replace(mesh, vertices=vertices, triangles=corners.reshape(-1, 3))


def pieces(mesh: Mesh) -> Indices:
    """Return the number of each vertex's connected piece."""
    return groups(len(mesh.vertices), mesh.triangles[:, :2].ravel(), mesh.triangles[:, 1:].ravel())


def quartered(mesh: Mesh) -> Mesh:
    """Split each triangle into four of the same shape."""
    corner, twin = mesh.hinges()
    new = np.ones(mesh.triangles.size, bool)
    new[twin] = False
    middles = len(mesh.vertices) - 1 + np.cumsum(new, dtype=np.int32)
    middles[twin] = middles[corner]
    six = np.hstack([mesh.triangles, middles.reshape(-1, 3)])
    return replace(
        mesh,
        vertices=np.vstack([mesh.vertices, mesh.vertices[mesh.sides()[new]].mean(axis=1)]),
        triangles=six[:, [[0, 5, 4], [1, 3, 5], [2, 4, 3], [3, 4, 5]]].reshape(-1, 3),
    )
