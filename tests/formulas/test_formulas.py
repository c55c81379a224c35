"""Formulas as R users write them."""

import contextlib
import json
import warnings

import numpy as np
import pandas as pd
import pytest

import selectiveinference as si
from support import ROOT, assert_same_table, real

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
HEART, CGD = si.load_heart(), real("cgd")


def test_a_full_stop_is_every_other_column():
    options = {"family": "binomial", "lambda_": 5}
    assert_same_table(si.infer("chd ~ .", HEART, **options), si.infer(HEART, "chd", **options))
    frame = HEART.assign(id=[f"patient {k}" for k in range(462)], w=np.resize([1, 2], 462))
    out = si.infer("chd ~ . - id", frame, weights="w", **options)
    assert_same_table(out, si.infer(frame.drop(columns="id"), "chd", weights="w", **options))
    assert out.formula == "chd ~ . - id"


def test_transformations_and_interactions():
    out = si.infer("log(sbp) ~ I(age^2) + sqrt(ldl) + famhist * obesity", HEART, lambda_=1e-3)
    present = HEART.famhist == "Present"
    x = {"I(age^2)": HEART.age**2, "sqrt(ldl)": HEART.ldl**0.5, "famhist_Present": present, "obesity": HEART.obesity}
    x = pd.DataFrame(x | {"famhist_Present:obesity": present * HEART.obesity})
    assert_same_table(out, si.infer(x, np.log(HEART.sbp), lambda_=1e-3), 1e-4)
    assert list(out.terms().index) == ["I(age^2)", "sqrt(ldl)", "famhist", "obesity", "famhist:obesity"]


@pytest.mark.parametrize(
    ("terms", "same"),
    [
        ("age %in% famhist", "age:famhist"),
        ("age %in% (sbp + log(typea + 1)) + (obesity + sbp)", "age:sbp:log(typea + 1) + obesity + sbp"),
        ("famhist / age", "famhist + famhist:age"),
        ("log(age, 2)", "log2(age)"),
    ],
)
def test_operators_mean_what_they_do_in_r(terms, same):
    found, expected = (si.infer(f"ldl ~ {side}", HEART, lambda_=1).summary() for side in (terms, same))
    assert_same_table(found.reset_index(drop=True), expected.reset_index(drop=True))


def test_a_number_is_no_factor():
    with pytest.raises(si.InputError, match="to multiply by a number"):
        si.infer("ldl ~ 2:age", HEART)


def test_without_an_intercept_the_first_factor_keeps_every_level():
    out = si.infer("ldl ~ 0 + famhist + age", HEART, unpenalized="famhist")
    assert_same_table(out, si.infer(HEART[["famhist", "age"]], HEART.ldl, intercept=False, unpenalized="famhist"))


def test_the_parts_of_a_survival_model():
    out = si.infer(
        "Surv(tstart, tstop, status) ~ . - center + strata(hos.cat, sex) + cluster(id) + offset(age / 50)", CGD
    )
    options = {"start": "tstart", "status": "status", "strata": CGD[["hos.cat", "sex"]], "offset": CGD.age / 50}
    x = CGD.drop(columns=["center", "hos.cat", "sex", "age"])
    assert_same_table(out, si.infer(x, "tstop", family="cox", cluster="id", **options))


@pytest.mark.parametrize("response", ["Surv(time, status == 2)", "Surv(time, event = dead)", "Surv(time, coded)"])
def test_forms_of_the_event_and_missing_values(response):
    pbc = si.load_pbc()
    frame = pbc.assign(dead=np.where(pbc.status == 2, "dead", "alive"), coded=1 + (pbc.status == 2))
    expected = si.infer(pbc[["age", "chol"]], pbc.time, status=pbc.status == 2, family="cox", missing="drop")
    assert_same_table(si.infer(f"{response} ~ age + chol", frame, missing="drop"), expected)


def test_a_missing_status_is_not_read_as_censored():
    pbc = si.load_pbc()
    frame = pbc.assign(status=pbc.status.where(pbc.index > 2))
    assert si.infer("Surv(time, status == 2) ~ age + bili", frame, missing="drop").n_dropped == 3
    with pytest.raises(si.InputError, match="3 of 418 rows have missing values"):
        si.infer("Surv(time, status == 2) ~ age + bili", frame)


def test_odd_names_are_names_and_never_code(tmp_path):
    marker = tmp_path / "made"
    odd = [
        f"__import__('pathlib').Path('{marker}').touch()",
        "blood pressure (mm Hg)",
        "a.b",
        "größe",
        "log",
        "x`y",
        "2nd",
    ]
    frame = HEART.select_dtypes("number").iloc[:, :7].set_axis(odd, axis=1).assign(**{"my y": HEART.age})
    assert_same_table(si.infer("`my y` ~ .", frame), si.infer(frame, "my y"))
    out = si.infer("`my y` ~ log(a.b) + `blood pressure (mm Hg)`:größe + log + `2nd`", frame, lambda_=1e-3)
    assert out.selected == ["log(a.b)", "log", "2nd", "blood pressure (mm Hg):größe"] and not marker.exists()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("sbp ~ agee", {}, "names 'agee'.*Did you mean 'age'"),
        ("sbp ~ open('file')", {}, "calls 'open'"),
        ("sbp ~ I(age.real)", {}, "names 'age.real'"),
        ("sbp + age", {}, "must have the form"),
        ("sbp ~ age +", {}, "cannot be read"),
        ("sbp ~ (age", {}, "cannot be read"),
        ("sbp ~ 1", {}, "no predictors"),
        ("sbp ~ sbp + age", {}, "on both of its sides"),
        ("sbp ~ age$x", {}, "backticks"),
        ("sbp ~ log(alcohol)", {}, r"infinite value at row 9, column 'log\(alcohol\)'"),
        ("log(alcohol) ~ age", {}, r"log\(alcohol\) is not a finite number at row 9"),
        ("sbp ~ age:cluster(typea)", {}, "must stand alone"),
        ("sbp ~ age + cluster(typea)", {"cluster": "typea"}, "both in the formula and as an argument"),
        ("sbp ~ age", {"weights": "w"}, "weights is 'w', which is not a column"),
        ("sbp ~ age | typea", {}, "cannot be read"),
    ],
)
def test_bad_formulas(formula, options, message):
    with pytest.raises(si.InputError, match=message):
        si.infer(formula, HEART, **options)


def test_the_command_takes_every_design(command):
    formula = "Surv(tstart, tstop, status) ~ . - center + cluster(id)"
    expected = si.infer(formula, CGD, treatment="treat")
    flags = "--family cox --response tstop --status status --start tstart --cluster id --drop center"
    for arguments in ["--formula", formula], flags.split():
        done = command(ROOT / "data/cgd.csv", *arguments, "--treatment", "treat", "--format", "json")
        found = json.loads(done.out)
        assert [row["p_value"] for row in found["results"]] == pytest.approx(expected.p_value)
        assert [row["term"] for row in found["terms"]] == list(expected.terms().index)
        settings = [found["settings"][name] for name in ("n_clusters", "start_times", "treatment")]
        assert settings == [128, True, ["treat_rIFN-g"]]
    done = command.csv(
        ROOT / "data/schools.csv", "--formula", "API00 ~ .", "--cluster", "dnum", "--sampling-weights", "pw"
    )
    assert_same_table(done.table, si.infer(real("schools"), "api00", cluster="dnum", sampling_weights="pw"))
    done = command.csv(
        ROOT / "data/quine.csv", "--response", "Days", "--family", "negbin", "--select", "group", "--terms"
    )
    assert_same_table(done.table, si.infer(real("quine"), "Days", family="negbin", select="group").terms())
    assert "leave out --response" in command(ROOT / "data/quine.csv", "--formula", "Days ~ .", "--response", "Days").err


def test_logical_operators_bind_as_in_r():
    pbc = si.load_pbc().dropna()[["time", "status", "age", "bili", "stage", "ascites"]]
    ended = si.infer("Surv(time, status > 0) ~ age + bili", pbc, lambda_=1).estimate
    for status in "status == 1 | status == 2", "status %in% c(1, 2)", "!(status == 0)", "status != 0 & stage":
        np.testing.assert_allclose(si.infer(f"Surv(time, {status}) ~ age + bili", pbc, lambda_=1).estimate, ended)
    made = pbc.assign(worst=(pbc.age > 50) & (pbc.stage >= 3) | (pbc.ascites == 0))
    found = si.infer("bili ~ I(age > 50 & stage %in% c(3, 4) | !ascites)", pbc, lambda_=1)
    np.testing.assert_allclose(found.estimate, si.infer("bili ~ worst", made, lambda_=1).estimate)


@pytest.mark.parametrize(
    "right",
    ["I(9^9^9)", "(age + ldl)^99999999", "bs(age, df=99999999)", "cluster()", "strata(1)", "c(ldl)", "I(age &)"],
)
def test_senseless_formulas_are_refused(right):
    with pytest.raises(si.InputError, match="formula"):
        si.infer(f"sbp ~ age + {right}", si.load_heart())


def test_any_formula_ends_in_a_result_or_our_own_error():
    rng, frame, results = np.random.default_rng(0), si.load_heart().head(60), 0

    def expression(depth):
        if not depth or rng.random() < 0.4:
            return rng.choice(["age", "ldl", "famhist", "chd", ".", "1", "0", '"Absent"'])
        if rng.random() < 0.5:
            return expression(depth - 1) + rng.choice([*"+:*-/^>&|", " %in% ", " == "]) + expression(depth - 1)
        name = rng.choice(
            ["", "I", "log", "c", "ns", "bs", "poly", "factor", "Surv", "cbind", "strata", "cluster", "offset"]
        )
        return f"{name}({', '.join(expression(depth - 1) for _ in range(rng.choice([0, 1, 1, 1, 2])))})"

    for _ in range(300):
        with contextlib.suppress(si.SelectiveInferenceError), warnings.catch_warnings(action="ignore"):
            si.infer(f"{'sbp' if rng.random() < 0.7 else expression(2)} ~ obesity + {expression(3)}", frame, lambda_=30)
            results += 1
    assert 50 < results < 250
