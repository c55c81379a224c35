"""A survey's strata, and two crossed groupings of the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso

import selectiveinference as si
from support import assert_rate, assert_same_table, codes, design, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")

ROWS = np.arange(480)
SURVEY = {"sampling_strata": ROWS // 24, "cluster": ROWS // 12 % 2, "sampling_weights": 1 + ROWS % 3}
PANEL = {"cluster": ROWS // 24, "second_cluster": ROWS % 24}
KEPT = {"lambda_": 1, "unpenalized": [0, 1, 2]}


def stratified():
    """The first column's slope differs between the strata, which is no sampling variation."""
    rng = np.random.default_rng(0)
    x = design(rng, 480, 3)
    return x, x[:, 0] * (1 + 2 * np.cos(SURVEY["sampling_strata"])) + rng.normal(size=480)


def test_unit_labels_are_nested_in_the_strata():
    x, y = stratified()
    out = si.infer(x, y, **SURVEY, lambda_="aicc")
    assert_same_table(out, si.infer(x, y, **SURVEY | {"cluster": ROWS // 12}, lambda_="aicc"))
    assert (out.n_clusters, out.n_sampling_strata, out.df[0]) == (40, 20, 20)
    assert "40 clusters, within 20 sampling strata" in str(out)


def test_strata_remove_the_variation_between_them_and_the_bootstrap_agrees():
    x, y = stratified()
    out = si.infer(x, y, **SURVEY, **KEPT)
    unstratified = si.infer(x, y, cluster=ROWS // 12, sampling_weights=SURVEY["sampling_weights"], **KEPT)
    assert out.std_error[0] < 0.75 * unstratified.std_error[0]
    assert_allclose(si.infer(x, y, **SURVEY, **KEPT, covariance="bootstrap").std_error, out.std_error, rtol=0.1)


def test_one_stratum_is_none():
    x, y = stratified()
    assert_same_table(si.infer(x, y, cluster=ROWS // 12, sampling_strata=0 * ROWS), si.infer(x, y, cluster=ROWS // 12))


def test_a_unit_that_is_dropped_or_has_no_weight_was_still_drawn():
    x, y = stratified()
    is_outside = np.isin(ROWS // 12, [0, 5, 8, 9])
    dropped = si.infer(x, np.where(is_outside, np.nan, y), **SURVEY, **KEPT, missing="drop")
    weights = SURVEY["sampling_weights"] * ~is_outside
    assert_same_table(dropped, si.infer(x, y, **SURVEY | {"sampling_weights": weights}, **KEPT))
    assert dropped.df[0] == 36 - 19


def test_a_stratum_with_one_unit_is_named():
    x, y = stratified()
    strata = np.where(ROWS < 12, "north", SURVEY["sampling_strata"].astype(str))
    with pytest.raises(si.InputError, match="single primary sampling unit in stratum 'north', '0'"):
        si.infer(x, y, **SURVEY | {"sampling_strata": strata})


@pytest.mark.parametrize("labels", [SURVEY, PANEL], ids=["strata", "two-way"])
def test_a_fitted_model_imputation_and_discovery_take_the_design(labels):
    x, response = sample("gaussian", n=480, p=3)
    y = response["y"]
    labels = {name: values for name, values in labels.items() if name != "sampling_weights"}
    wanted = si.infer(x, y, lambda_=48, standardize=False, **labels)
    assert_same_table(si.infer_from(Lasso(0.1).fit(x, y), x, y, **labels), wanted)
    holed = np.where((ROWS[:, None] % 40 == 0) & (np.arange(3) == 2), np.nan, x)
    imputed = si.infer(holed, y, missing="impute", imputations=5, **labels, **KEPT)
    assert_allclose(imputed.std_error, si.infer(x, y, **labels, **KEPT).std_error, rtol=0.15)
    assert {0, 1} <= {members[0] for members in si.discover(x, y, **labels).members}


@pytest.mark.parametrize("options", [{}, {"lambda_": "aicc"}, {"condition": "carved"}])
def test_the_order_of_two_groupings_changes_nothing(options):
    x, response = sample("binomial", n=480)
    swapped = {"cluster": PANEL["second_cluster"], "second_cluster": PANEL["cluster"]}
    assert_same_table(si.infer(x, **response, **PANEL, **options), si.infer(x, **response, **swapped, **options))


def test_a_two_way_covariance_is_positive_definite_and_no_less_than_either_one_way():
    """With more columns than either grouping has clusters, the plain formula has negative eigenvalues."""
    x, response = sample("gaussian", n=480, p=14)
    first, second = ROWS // 80, ROWS % 8
    kept = {"lambda_": 1e-6}
    out = si.infer(x, **response, cluster=first, second_cluster=second, **kept)
    assert np.linalg.eigvalsh(out.vcov()).min() > 0 and out.df.max() <= 5
    assert (out.std_error >= 0.999 * si.infer(x, **response, cluster=first, **kept).std_error).all()


def test_a_nested_grouping_adds_nothing():
    x, response = sample("gaussian", n=480)
    out = si.infer(x, **response, cluster=ROWS // 4, second_cluster=ROWS // 24)
    assert_same_table(out, si.infer(x, **response, cluster=ROWS // 24))
    assert "nested_clusters" in codes(out)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"second_cluster": ROWS % 24}, "give the first as cluster"),
        (PANEL | {"covariance": "bootstrap"}, "no independent units"),
        (PANEL | {"covariance": "model"}, "second_cluster needs a robust covariance"),
        (PANEL | {"condition": "split"}, "use condition='carved'"),
        (PANEL | {"sampling_strata": ROWS // 48}, "does not go with sampling_strata"),
        ({"sampling_strata": ROWS // 48, "covariance": "model"}, "sampling_strata needs a robust covariance"),
        ({"sampling_strata": ROWS // 48, "weights": 1 + ROWS % 2}, "does not go with weights"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, message):
    with pytest.raises(si.InputError, match=message):
        si.infer(*stratified(), **options)


@pytest.mark.slow
def test_two_way_intervals_cover_where_one_way_ones_do_not():
    rng = np.random.default_rng(0)
    shared = rng.normal(size=(2, 24, 4))
    x = shared[0, PANEL["cluster"]] + shared[1, PANEL["second_cluster"]] + 0.5 * rng.normal(size=(480, 4))
    misses = {"two": [], "one": []}
    for _ in range(250):
        effects = rng.normal(size=(2, 24))
        y = 0.3 * x[:, 0] + effects[0, PANEL["cluster"]] + effects[1, PANEL["second_cluster"]] + rng.normal(size=480)
        for ways, labels in ("two", PANEL), ("one", {"cluster": PANEL["cluster"]}):
            out = si.infer(x, y, lambda_=150, condition="variable", **labels)
            truth = 0.3 * (out.vars == 0)
            misses[ways] += list((truth < out.lower) | (truth > out.upper))
    assert 0.03 < np.mean(misses["two"]) < 0.13 and np.mean(misses["one"]) > 1.3 * np.mean(misses["two"])


@pytest.mark.slow
def test_a_stratified_surveys_intervals_cover():
    x = design(np.random.default_rng(0), 480, 5)
    draws = si.check_calibration(x, {0: 0.2}, **SURVEY, lambda_="aicc", n_draws=300, progress=False).draws
    assert_rate((draws.truth < draws.lower) | (draws.truth > draws.upper), 0.1)
