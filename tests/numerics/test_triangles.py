import numpy as np
from hypothesis import given
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay

from napari_retarget.mapping.meshes import mesh_mapping
from napari_retarget.numerics.triangles import interpolator
from tests.helpers import seeds

FRAME = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])


@given(seeds)
def test_a_mesh_is_drawn_exactly_and_without_cracks(seed):
    rng = np.random.default_rng(seed)
    # Vertices on pixel centres put many centres exactly on edges, where cracks would open.
    target = np.vstack([FRAME * (20, 30), np.unique(rng.integers(0, 20, (12, 2)), axis=0) + 0.5])
    source, mesh = rng.uniform(1, 39, target.shape), Delaunay(target)
    centres = np.argwhere(np.ones((20, 30))) + 0.5
    expected = LinearNDInterpolator(mesh, source)(centres)
    drawn = mesh_mapping(source, target, mesh.simplices, (40, 40), (20, 30)).coordinates
    np.testing.assert_allclose(drawn.reshape(-1, 2), expected - 0.5, atol=1e-4)
    np.testing.assert_allclose(interpolator(target, mesh.simplices, centres) @ source, expected, atol=1e-9)
