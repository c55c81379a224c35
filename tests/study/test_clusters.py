"""Clusters and sampling weights: invariances, whole clusters in every random step, and bad input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.linear_model import Lasso

import selectiveinference as si
from selectiveinference._fitting.clusters import Clusters
from selectiveinference._fitting.exchangeable import Exchangeable
from support import FAMILIES, assert_same_table, codes, on_rows, sample, study_of

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
CLUSTER = np.arange(200) // 2
WEIGHTS = np.resize([1.0, 2.5, 4.0], 200)
METHODS = [{}, {"condition": "model"}, {"condition": "split"}, {"condition": "carved", "lambda_": "cv"}]


@pytest.mark.parametrize("family", FAMILIES)
def test_clusters_of_one_row_give_hc3(family):
    x, response = sample(family, n=400)
    options = response | {"lambda_": 25, "estimate": "refit"}
    clustered, by_row = si.infer(x, cluster=np.arange(400), **options), si.infer(x, covariance="sandwich", **options)
    tolerance = 0.02 if family == "cox" else 1e-5  # it has no exact leverages
    assert_allclose(clustered.std_error, by_row.std_error, rtol=tolerance)
    assert family == "cox" or np.allclose(clustered.truncation, by_row.truncation, rtol=1e-4)


@pytest.mark.parametrize("family", FAMILIES[:3])
def test_copies_of_a_row_add_no_information(family):
    x, response = sample(family, n=200)
    rows = np.repeat(np.arange(200), 3)
    once = si.infer(x, **response, cluster=np.arange(200), lambda_=15, standardize=False, estimate="one-step")
    thrice = si.infer(
        x[rows], **on_rows(response, rows), cluster=rows, lambda_=45, standardize=False, estimate="one-step"
    )
    assert_allclose([once.estimate, once.std_error], [thrice.estimate, thrice.std_error], rtol=1e-5)
    assert_allclose(once.truncation, thrice.truncation, rtol=1e-4)
    independent, clustered = (si.infer(x[rows], **on_rows(response, rows), cluster=c).lambda_ for c in (None, rows))
    assert clustered == pytest.approx(np.sqrt(3) * independent, rel=0.15)


@pytest.mark.parametrize("family", [*FAMILIES, "negbin", "quasipoisson"])
def test_the_order_of_rows_and_the_labels_do_not_matter(family):
    x, response = sample(family, n=200)
    order, names = np.random.default_rng(0).permutation(200), np.array([f"site {k}" for k in CLUSTER])
    out = si.infer(x, **response, cluster=CLUSTER)
    assert_same_table(
        out, si.infer(sparse.csr_matrix(x[order]), **on_rows(response, order), cluster=names[order]), 1e-4
    )
    assert (out.n_clusters, out.covariance) == (100, "sandwich") and "100 clusters" in str(out)


@pytest.mark.parametrize("options", [*METHODS, {"covariance": "bootstrap", "n_boot": 50}], ids=str)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_scale_of_sampling_weights_changes_nothing(family, options):
    x, response = sample(family, n=200, signal=(1, -1))
    results = (si.infer(x, **response, sampling_weights=k * WEIGHTS, cluster=CLUSTER, **options) for k in (1, 1234.5))
    assert_same_table(*results, rtol=1e-5)


def test_folds_and_splits_take_whole_clusters():
    x, response = sample("binomial", n=200)
    assert (np.ptp(study_of(x, **response, cluster=CLUSTER).sampling.folds(3).reshape(-1, 2), axis=1) == 0).all()
    held = si.infer(x, **response, cluster=CLUSTER, condition="split").held_out.reshape(-1, 2)
    assert (held[:, 0] == held[:, 1]).all() and held.mean() == 0.5


def test_the_cluster_bootstrap_agrees_with_the_sandwich():
    x, response = sample("gaussian", n=100)
    rows = np.repeat(np.arange(100), 4)
    options = on_rows(response, rows) | {"cluster": rows, "lambda_": 100}
    resampled, sandwich = (si.infer(x[rows], **options, covariance=name) for name in ("bootstrap", "sandwich"))
    assert_allclose(resampled.std_error, sandwich.std_error, rtol=0.12)


def test_the_working_covariance_is_one_matrix_in_every_form():
    labels, variance = np.array([0, 2, 1, 0, 2, 2, 5]), np.arange(1.0, 8)
    law = Exchangeable(variance, Clusters(labels), 0.3)
    matrix = np.sqrt(np.outer(variance, variance)) * (0.3 * (labels[:, None] == labels) + 0.7 * np.eye(7))
    root = law.from_standard(np.eye(7))
    assert_allclose([law.times(np.eye(7)), root @ root.T], [matrix, matrix], atol=1e-12)


@pytest.mark.parametrize(("count", "warned"), [(3, [True]), (10, [False]), (100, [])])
def test_few_clusters_are_mentioned(count, warned):
    cluster = np.arange(200) % count
    x = np.cos(cluster)[:, None]
    out = si.infer(x, np.random.default_rng(0).normal(x[:, 0]), cluster=cluster, unpenalized=0, lambda_=1)
    assert [item.warned for item in out.diagnostics if item.code == "few_clusters"] == warned


def test_a_fitted_model_takes_clusters_and_sampling_weights():
    x, response = sample("gaussian", n=200)
    model, options = Lasso(0.1).fit(x, response["y"], sample_weight=WEIGHTS), {"cluster": CLUSTER}
    expected = si.infer(x, **response, lambda_=20, standardize=False, sampling_weights=WEIGHTS, **options)
    assert_same_table(si.infer_from(model, x, response["y"], sampling_weights=WEIGHTS, **options), expected)


def test_the_models_covariance_is_never_used_silently():
    x, response = sample("gaussian", n=200)
    out = si.infer(x, **response, cluster=CLUSTER, covariance="model")
    assert "cluster_unused" in codes(out) and out.diagnostics[0].warned
    assert_same_table(out, si.infer(x, **response))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": [None, *"ab" * 99, "a"]}, r"missing values \(1 in cluster"),
        ({"cluster": ["a"] * 200}, "cluster has a single label"),
        ({"cluster": CLUSTER[1:]}, "cluster has length 199"),
        ({"cluster": CLUSTER % 2, "condition": "split"}, "too few clusters"),
        ({"cluster": CLUSTER, "condition": "tuning", "lambda_": "cv"}, "nearest supported pairing"),
        ({"sampling_weights": -WEIGHTS}, "sampling_weights must be zero or more"),
        ({"sampling_weights": 0 * WEIGHTS}, "sampling_weights are all zero"),
        ({"sampling_weights": WEIGHTS, "weights": WEIGHTS}, "only one of them"),
        ({"sampling_weights": WEIGHTS, "covariance": "model"}, "sampling_weights need a robust covariance"),
        ({"start": WEIGHTS}, "start belongs to family='cox'"),
        ({"theta": 2}, "theta belongs to family='negbin'"),
    ],
)
def test_bad_input(options, message):
    x, response = sample("gaussian", n=200)
    with pytest.raises(si.InputError, match=message):
        si.infer(x, **response, **options)
