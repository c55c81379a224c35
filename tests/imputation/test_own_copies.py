"""A user's own imputations, in each layout, against the pooled fits that record.R took from R's mice."""

import json
import pickle
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import assert_same_table, codes

pytestmark = pytest.mark.filterwarnings("ignore:Whether .* is significant")
HERE = Path(__file__).parent
LONG = pd.read_csv(HERE / "pbc_long.csv")
COLUMNS = [name for name in LONG if not name.startswith(".")]
COPIES = [copy[COLUMNS].astype({"hepato": float}) for number, copy in LONG.groupby(".imp") if number]
RIGHT = " ~ age + chol + factor(stage) + hepato"
FORMULA = "Surv(time, dead)" + RIGHT
with warnings.catch_warnings(action="ignore"):
    EXPECTED = si.infer(FORMULA, COPIES)


@pytest.mark.parametrize(
    ("family", "left"), [("gaussian", "albumin"), ("binomial", "dead"), ("cox", "Surv(time, dead)")]
)
def test_with_nothing_penalised_it_is_mices_pool(family, left):
    recorded = pd.read_csv(HERE / "pbc_pooled.csv").query("family == @family")
    out = si.infer(left + RIGHT, COPIES, family=family, unpenalized=["age", "chol", "stage", "hepato"])
    found = [out.estimate, out.std_error**2, out.df, out.fmi, out.p_value]
    assert_allclose(found, recorded[["estimate", "t", "df", "fmi", "p_value"]].T, rtol=1e-5)


def layouts():
    long = LONG.astype({"hepato": float})
    stata = long.rename(columns={".imp": "_mi_m", ".id": "_mi_id"})
    is_incomplete = stata._mi_id.isin(stata._mi_id[stata.isna().any(axis=1)])
    stata["_mi_miss"] = (1.0 * is_incomplete).where(stata._mi_m == 0)
    without_original = long[long[".imp"] > 0]
    return {
        "mice": (long, ".imp", True),
        "mice without the original": (without_original, ".imp", False),
        "sorted by subject": (long.sort_values([".id", ".imp"]), ".imp", True),
        "Stata flong": (stata, "_mi_m", True),
        "Stata mlong": (stata[(stata._mi_m == 0) | is_incomplete], "_mi_m", True),
        "SAS": (without_original.drop(columns=".id").rename(columns={".imp": "_Imputation_"}), "_Imputation_", False),
        "from zero": (without_original.assign(**{".imp": without_original[".imp"] - 1}), ".imp", False),
    }


@pytest.mark.parametrize("layout", layouts())
def test_every_layout_gives_the_same_table(layout, command, tmp_path):
    frame, column, has_original = layouts()[layout]
    before = frame.copy()
    out = si.infer("Surv(time, dead) ~ . - albumin - stage + factor(stage)", frame, imputation=column)
    assert_same_table(out.summary().sort_index(), EXPECTED.summary().sort_index())
    assert out.n_imputations == 4 and out.nobs == 140 and frame.equals(before)
    assert out.missing_counts == (
        dict(LONG[LONG[".imp"] == 0].isna().sum().loc[lambda n: n > 0]) if has_original else None
    )

    frame.to_csv(tmp_path / "copies.csv", index=False)
    done = command.csv(tmp_path / "copies.csv", "--formula", FORMULA, "--imputation", column)
    assert_allclose(done.table, EXPECTED.summary(), rtol=1e-6)
    plain = shlex.split("--family cox --response time --status dead --drop albumin --categorical stage --imputation")
    done = command.csv(tmp_path / "copies.csv", *plain, column)
    assert_allclose(done.table, EXPECTED.summary(), rtol=1e-6)
    assert "repeats" not in done.err and "separate subjects" not in done.err


def test_mices_own_object_is_read_from_a_file(command):
    frame = si.read_table(HERE / "pbc_mids.rds")
    assert_allclose(frame[COLUMNS].astype(float), LONG[COLUMNS].astype(float))
    assert_allclose(si.infer(FORMULA, frame).summary(), EXPECTED.summary(), rtol=1e-6)
    document = json.loads(command(HERE / "pbc_mids.rds", "--formula", FORMULA, "--format", "json").out)
    assert document["settings"]["n_imputations"] == 4
    assert_allclose([row["fmi"] for row in document["results"]], EXPECTED.fmi)
    assert len(si.read_table(HERE / "pbc_mids.rds", sheet="data")) == 140
    with pytest.raises(si.InputError, match="has lost the column"):
        si.infer(FORMULA, frame[COLUMNS], missing="drop")
    assert si.infer(FORMULA, frame[frame[".imp"] == 0][COLUMNS], missing="drop").n_imputations is None


def test_matrices_and_vectors_serve_as_well_as_frames():
    names = ["age", "chol", "hepato"]
    expected = si.infer([copy[[*names, "albumin"]] for copy in COPIES], "albumin", lambda_=0.1)
    matrices = [copy[names].to_numpy() for copy in COPIES]
    y = COPIES[0].albumin.to_numpy()
    for out in (
        si.infer(matrices, y, lambda_=0.1),
        si.infer(matrices, [y] * 4, lambda_=0.1),
        si.infer(np.vstack(matrices), np.tile(y, 4), imputation=np.repeat(range(4), 140), lambda_=0.1),
    ):
        assert_allclose(out.summary(), expected.summary())


def test_a_spline_has_the_same_knots_in_every_copy():
    knots = np.quantile(pd.concat(COPIES).chol, [0.5, 0, 1])
    given = "albumin ~ ns(chol, knots={}, Boundary.knots=c({}, {}))".format(*knots)
    first, second = (si.infer(text, COPIES, lambda_=1e-3) for text in ("albumin ~ ns(chol, 2)", given))
    assert_allclose(first.summary(), second.summary(), rtol=1e-6)


def test_fits_to_the_copies_give_what_the_copies_do():
    import statsmodels.formula.api as smf

    formula = "albumin ~ age + chol + hepato"
    out = si.infer_from_estimates([smf.ols(formula, copy).fit() for copy in COPIES])
    assert_same_table(out, si.infer(formula, COPIES))


def test_the_result_keeps_its_law_and_reports_the_imputation(tmp_path):
    out = pickle.loads(pickle.dumps(EXPECTED))
    assert_allclose(out.confint(0.01), si.infer(FORMULA, COPIES, alpha=0.01).confint())
    assert "4 imputed copies" in str(out) and "multiple_imputation" in codes(out)
    out.report(tmp_path / "copies.md")
    text = (tmp_path / "copies.md").read_text(encoding="utf-8")
    assert "had been imputed 4 times" in text and "Missing information" in text and "missing at random" in text


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (COPIES[:1], {}, "1 imputed copy"),
        ([COPIES[0], COPIES[1].iloc[1:]], {}, "copy 2 has other rows"),
        (LONG.iloc[:-1].drop(columns=".id"), {"imputation": ".imp"}, "must have the same rows"),
        (LONG, {"imputation": "copy"}, "imputation"),
        (COPIES, {"missing": "impute"}, "already imputed"),
        (COPIES, {"lambda_": "cv"}, "needs one set of rows"),
        (COPIES, {"condition": "carved"}, "condition must be 'variable'"),
        (COPIES, {"select": "group"}, "select must be 'lasso'"),
        (COPIES[0], {"imputations": 5}, "missing='impute'"),
        ([copy.assign(age=copy.age.shift()) for copy in COPIES], {}, "1 of 140 rows have missing values"),
    ],
)
def test_bad_input_is_refused_by_name(data, options, message):
    with pytest.raises(si.InputError, match=message):
        si.infer(FORMULA, data, **options)


def test_other_analyses_refuse_what_they_cannot_impute():
    for data, options in (COPIES, {}), (LONG, {"imputation": ".imp"}), (COPIES[0], {"missing": "impute"}):
        with pytest.raises(si.InputError, match="does not impute"):
            si.discover(FORMULA, data, **options)
    with pytest.raises(si.InputError, match="impute within each resample"):
        si.stability(FORMULA, COPIES)
