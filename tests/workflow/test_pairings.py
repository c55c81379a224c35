"""Which parts go together: the declarations, the refusals and the manual agree."""

import itertools

import pytest
from sklearn.linear_model import Lasso

import selectiveinference as si
from selectiveinference._conditions import CONDITIONS
from selectiveinference._covariances import COVARIANCES
from selectiveinference._families import FAMILIES
from selectiveinference._selectors.fitted import FittedLasso
from selectiveinference._selectors.named_rules import lambda_rule
from selectiveinference._workflow.pairings import pairings_table, supported
from support import ROOT, sample

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")


def test_the_manuals_table_is_the_declared_one():
    assert f"\n\n{pairings_table()}\n\n" in (ROOT / "docs/api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.slow
def test_each_pairing_runs_or_is_refused_with_one_that_runs(family, condition):
    x, response = sample(family, n=80, p=3, signal=(1, -1))
    for covariance, lambda_ in itertools.product(COVARIANCES, [6, "theory", "cv", "cv.1se", "aicc"]):
        options = response | {"covariance": covariance, "lambda_": lambda_, "n_boot": 50, "seed": 0}
        parts = {"family": FAMILIES[family], "covariance": COVARIANCES[covariance], "lambda_": lambda_rule(lambda_)}
        if all(part in supported(CONDITIONS[condition], argument) for argument, part in parts.items()):
            assert si.infer(x, condition=condition, **options).condition == condition
            continue
        with pytest.raises(si.InputError, match="nearest supported pairing") as refusal:
            si.infer(x, condition=condition, **options)
        nearest = str(refusal.value).rsplit("condition=", 1)[1].strip("'")
        assert si.infer(x, condition=nearest, **options).condition == nearest


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_fitted_model_takes_the_declared_conditions(condition):
    x, response = sample("gaussian")
    model = Lasso(0.1).fit(x, response["y"])
    if FittedLasso in supported(CONDITIONS[condition], "select"):
        assert si.infer_from(model, x, response["y"], condition=condition).condition == condition
    else:
        with pytest.raises(si.InputError, match="nearest supported pairing with a fitted model is condition="):
            si.infer_from(model, x, response["y"], condition=condition)


def test_a_pairing_is_refused_before_any_work(command):
    def no_design(rng):
        raise AssertionError("a design was drawn")

    options, message = {"condition": "tuning", "lambda_": "cv", "covariance": "sandwich"}, "nearest supported pairing"
    with pytest.raises(si.InputError, match=message):
        si.infer("not a table", None, **options)
    with pytest.raises(si.InputError, match=message):
        si.check_calibration(no_design, **options)
    done = command("absent.csv", "--response", "y", "--condition", "tuning", "--covariance", "sandwich")
    assert "with --covariance sandwich is --condition model" in done.err
