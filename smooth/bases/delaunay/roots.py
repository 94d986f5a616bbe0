"""The penalties of a mesh as matrices P, where |Pb|² is the penalty. The solver 'qr' needs them."""

from typing import TYPE_CHECKING

import numpy as np

from smooth.engine.penalties.stiffness import Stiffness
from smooth.geometry.meshes.triangles import Mesh
from smooth.utils.arrays import sparse_rows

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def slope_root(mesh: Mesh, stiffness: Stiffness) -> "csr_array":
    """Return two rows for each triangle, for Σ A |R ∇f|²."""
    roots, gradients = stiffness.roots(mesh.centres), mesh.gradients()
    values = gradients if roots is None else gradients @ roots
    values = values * np.sqrt(stiffness.scale(mesh.centres) * mesh.areas())[:, None, None]
    vertices = np.repeat(mesh.triangles, 2, axis=0)
    return sparse_rows(values.swapaxes(1, 2).reshape(-1, 3), vertices, len(mesh.vertices))


def curvature_root(mesh: Mesh, stiffness: Stiffness) -> "csr_array":
    """Return a row for each inner side, for Σ (Aa + Ab) / (3 d²) |∇fa − ∇fb|².

    The centroids are d apart. Under a tensor, it is taken where R⁻¹ has made the plane the same
    every way.
    """
    (corners, twins), gradients, areas = mesh.hinges(), mesh.gradients(), mesh.areas()
    a, b, across = corners // 3, twins // 3, gradients.reshape(-1, 2)[corners]
    normals = across / np.hypot(*across.T)[:, None]
    scale, tensors = stiffness.scale(mesh.centres), stiffness.tensors(mesh.centres)
    xx, xy, yy = (1.0, 0.0, 1.0) if tensors is None else (tensors[a] + tensors[b]).T / 2
    (nx, ny), (dx, dy) = normals.T, (axis[a] - axis[b] for axis in mesh.centroids().T)
    ratios = xx * nx**2 + 2 * xy * nx * ny + yy * ny**2
    ratios *= (xx * yy - xy**2) / (yy * dx**2 - 2 * xy * dx * dy + xx * dy**2)
    weights = np.sqrt(scale[a] * scale[b]) * (areas[a] + areas[b]) / 3 * ratios
    bends = np.einsum("hck,hk->hc", np.hstack([gradients[a], -gradients[b]]), normals)
    vertices = np.hstack([mesh.triangles[a], mesh.triangles[b]])
    rows = sparse_rows(bends * np.sqrt(weights)[:, None], vertices, len(mesh.vertices))
    rows.sum_duplicates()
    return rows
