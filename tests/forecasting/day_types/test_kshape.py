import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.metrics import adjusted_rand_score

from forecasting.day_types.kshape import (
    ENGINES,
    TooFewShapesError,
    extract_shape,
    k_shape,
    shape_distances,
    z_normalise,
)

uses_tslearn = pytest.mark.xdist_group("tslearn")  # one import serves all
ENGINE_NAMES = ["batched", pytest.param("tslearn", marks=uses_tslearn)]
X = np.linspace(0, 1, 12)
SHAPES = np.array([X, np.exp(-(((X - 0.5) / 0.1) ** 2)), np.cos(np.pi * np.arange(12))])


def random_walks(rows, seed):
    return z_normalise(np.random.default_rng(seed).normal(size=(rows, 12)).cumsum(axis=1))


def test_distance_by_hand():
    # (1, 0, −1) on (−1, 0, 1): the overlaps are 1, 0, −2, 0, 1, and the norms multiply to 2.
    assert shape_distances(np.array([[1.0, 0, -1]]), np.array([[-1.0, 0, 1]])).item() == pytest.approx(0.5)


def test_distance_ignores_level_scale_and_shift():
    wave = np.array([[0.0, 1, -1, 0, 0, 0]])
    assert shape_distances(wave, 3 + 5 * np.roll(wave, 2)).item() == pytest.approx(0, abs=1e-12)


@settings(max_examples=40)
@given(arrays(np.float64, (4, 6), elements=st.integers(0, 9)))
def test_distances_are_symmetric_and_bounded(rows):
    distances = shape_distances(rows, rows)
    assert distances == pytest.approx(distances.T, abs=1e-12)
    assert ((distances > -1e-12) & (distances < 2)).all()
    assert np.diag(distances) == pytest.approx((np.ptp(rows, axis=1) == 0).astype(float), abs=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_extraction_gives_the_common_shape_with_its_sign(sign):
    shape = z_normalise(sign * SHAPES[1:2])
    assert extract_shape(np.repeat(shape, 5, axis=0)) == pytest.approx(shape[0] / np.sqrt(12))


@uses_tslearn
@pytest.mark.filterwarnings("ignore:h5py")
def test_distances_agree_with_tslearn():
    from tslearn.metrics import cdist_normalized_cc

    rows, centroids = random_walks(30, 0), random_walks(4, 1)
    norms = [np.linalg.norm(table, axis=1) for table in (rows, centroids)]
    expected = 1 - cdist_normalized_cc(rows[:, :, None], centroids[:, :, None], *norms, False)
    assert shape_distances(rows, centroids) == pytest.approx(expected, abs=1e-12)


@uses_tslearn
@pytest.mark.parametrize("seed", range(3))
def test_engines_agree_from_the_same_start(seed):
    rows = random_walks(80, seed)
    ours, theirs = (ENGINES[name](rows, rows[:4]) for name in ("batched", "tslearn"))
    assert ours.labels.tolist() == theirs.labels.tolist()
    assert ours.centroids == pytest.approx(theirs.centroids, abs=1e-8)
    assert ours.inertia == pytest.approx(theirs.inertia)


@pytest.mark.parametrize("engine", ENGINE_NAMES)
def test_a_start_that_leaves_a_cluster_empty_is_given_up(engine):
    rows = random_walks(10, 0)
    assert ENGINES[engine](rows, rows[[0, 0]]) is None


@pytest.mark.parametrize("engine", ENGINE_NAMES)
def test_planted_shapes_are_found(engine):
    random = np.random.default_rng(0)
    kinds = np.arange(30) % 3
    rows = SHAPES[kinds] * random.uniform(1, 9, (30, 1)) + random.normal(0, 0.02, (30, 12))
    assert adjusted_rand_score(kinds, k_shape(rows, 3, starts=5, seed=0, engine=engine).labels) == 1


@pytest.mark.parametrize("engine", ENGINE_NAMES)
def test_duplicate_and_constant_rows_give_whole_clusters(engine):
    rows = np.vstack([np.repeat(SHAPES, [20, 1, 1], axis=0), np.ones((3, 12))])
    partition = k_shape(rows, 3, starts=1, seed=0, engine=engine)
    assert np.isfinite(partition.centroids).all()
    assert adjusted_rand_score([0] * 20 + [1, 2], partition.labels[:22]) == 1


def test_more_clusters_than_shapes_are_refused():
    with pytest.raises(TooFewShapesError, match="3 distinct shapes cannot fill 4"):
        k_shape(np.vstack([SHAPES, 2 * SHAPES, np.ones((1, 12))]), 4, starts=1, seed=0, engine="batched")


def test_starts_are_seeded_and_the_best_is_kept():
    rows = random_walks(200, 0)
    one, many, again = (k_shape(rows, 5, starts=starts, seed=3, engine="batched") for starts in (1, 10, 10))
    assert many.inertia < one.inertia
    assert many.labels.tolist() == again.labels.tolist()
