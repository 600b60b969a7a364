import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description.geometry import Polyline
from ecp_description.quaternions import continuous


def brute_force(corners, points):
    starts, spans = corners[:-1], np.diff(corners, axis=0)
    offsets = points[:, None] - starts
    shares = np.clip((offsets * spans).sum(-1) / (spans * spans).sum(-1), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * spans, axis=-1).min(axis=1)


@pytest.mark.parametrize("seed", range(5))
def test_distances_to_a_path_that_crosses_itself_equal_a_search_of_every_segment(seed):
    rng = np.random.default_rng(seed)
    corners = rng.normal(size=(12, 3)) * [1, 1, 0]
    path = Polyline.through(corners)
    points = path.points + rng.normal(scale=1e-3, size=path.points.shape)
    # Only beside a crossing or a sharp corner may another branch be taken.
    errors = np.abs(path.distances(points) - brute_force(corners, points))
    assert np.percentile(errors, 99.5) < 1e-12 and errors.max() < 2e-3


def test_continuous_quaternions_are_the_same_rotations_without_flips():
    smooth = Rotation.from_rotvec(np.outer(np.linspace(0, 9, 50), [0, 0.6, 0.8])).as_quat()
    signs = np.random.default_rng(0).choice([-1, 1], (50, 1))
    np.testing.assert_array_equal(continuous(smooth * signs), smooth)
