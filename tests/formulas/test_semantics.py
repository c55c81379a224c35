"""What formulas mean to `infer`. Numbers that are written out are those of R's lm."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import assert_same_table, codes, real

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
BIRTHS = real("birthwt")


def fit(formula, data=BIRTHS, **options):
    """With a lambda that keeps every column, so that the estimates are those of least squares."""
    return si.infer(formula, data, lambda_=1e-4, **options)


def diagnostic(result, code):
    return next(item for item in result.diagnostics if item.code == code)


@pytest.mark.parametrize(
    ("term", "column"),
    [
        ("I((smoke > 0) + (ht > 0) + (ui > 0))", BIRTHS.smoke + BIRTHS.ht + BIRTHS.ui),
        ("I(smoke + race %in% c(2, 3))", BIRTHS.smoke + BIRTHS.race.isin([2, 3])),
        ("I(factor(race) == 2)", BIRTHS.race == 2),
        ("ifelse(ftv > 0, log(ftv), -1)", np.log(BIRTHS.ftv.replace(0, np.exp(-1)))),
        ("cut(age, c(0, 20, 25, 50))", pd.cut(BIRTHS.age, [0, 20, 25, 50]).cat.codes.astype("category")),
        ('relevel(factor(race), ref="2")', pd.Categorical(BIRTHS.race, [2, 1, 3])),
        ("(1 + age):smoke", BIRTHS.age * BIRTHS.smoke),
    ],
)
def test_a_term_is_the_column_that_r_makes(term, column):
    assert_allclose(fit(f"bwt ~ lwt + {term}").estimate, fit("bwt ~ lwt + made", BIRTHS.assign(made=column)).estimate)


@pytest.mark.parametrize("formula", ["I(bwt * 10) ~ age", "bwt ~ lwt + offset(age * 12)", "I(smoke + ui) ~ I(lwt^3)"])
def test_the_storage_of_a_column_makes_no_difference(formula):
    narrow = BIRTHS.astype({"age": "int8", "lwt": "Int16", "bwt": "int16", "smoke": bool, "ui": "boolean"})
    assert_same_table(fit(formula, narrow), fit(formula))


@pytest.mark.parametrize(
    ("right", "sigma"),
    [
        ("lwt + ns(age, df=3):smoke", 707.5682751),
        ("0 + ns(age, df=3)", 969.7522758),
        ("smoke + ns(age, knots=c(20, 25), Boundary.knots=c(16, 35))", 707.7656115),
        ("smoke + ns(age, knots=c(14, 25))", 708.0506474),
        ("smoke + bs(age, knots=25)", 708.0259082),
    ],
)
def test_splines_span_rs_space(right, sigma):
    assert fit(f"bwt ~ {right}").sigma == pytest.approx(sigma, rel=1e-6)


def test_a_value_that_is_not_among_the_levels_is_missing():
    formula = "bwt ~ factor(race, levels=c(1, 2))"
    out = fit(formula, missing="drop")
    assert (out.nobs, diagnostic(out, "undefined_values").value) == (122, 67)
    assert out.estimate == pytest.approx([-383.0264423])
    with pytest.raises(si.InputError, match=r"67 of 189 rows have missing values \(67 in column 'factor\(race"):
        fit(formula)


def test_a_missing_value_matters_only_where_r_needs_it():
    holes = BIRTHS.assign(lwt=BIRTHS.lwt.where(BIRTHS.smoke == 1))
    for term in "ifelse(smoke == 1, lwt, 0)", "I(smoke == 1 & lwt > 120)":
        assert_same_table(fit(f"bwt ~ {term}", holes), fit(f"bwt ~ {term}"))
    assert diagnostic(fit("bwt ~ log(lwt)", holes, missing="drop"), "rows_dropped").variables == ("lwt",)
    assert diagnostic(fit("bwt ~ I(lwt %in% 100:130)", holes), "missing_as_false").value == 115


def test_a_logical_is_a_factor():
    assert fit("bwt ~ I(age > 25):lwt").names == ["I(age > 25)_False:lwt", "I(age > 25)_True:lwt"]
    assert fit("bwt ~ I(age > 25) * lwt").names == ["I(age > 25)", "lwt", "I(age > 25):lwt"]


def test_terms_keep_the_names_that_programs_know_them_by():
    right = "I(age>20&lwt<1e2) + I(!smoke) + I(race%in%c(1,2)) + I(-age^-.50) + factor(ht>0) + poly(ftv,2,raw=TRUE)"
    assert si.infer(f"bwt ~ {right} + bs(lwt, knots=[120], degree=1)", BIRTHS).names == [
        "I((age > 20) & (lwt < 100.0))",
        "I(~(smoke != 0))",
        "I(isin(race, c(1, 2)))",
        "I(-age^(-0.5))",
        "C(ht > 0)_True",
        "poly(ftv, 2, raw=True)[0]",
        "poly(ftv, 2, raw=True)[1]",
        "bs(lwt, knots=[120], degree=1)[1]",
        "bs(lwt, knots=[120], degree=1)[2]",
    ]


@pytest.mark.parametrize("level", ["( other )", "two\nlines", "column_7_", "St . Mary", "a) never", "1.0", 'a "b" ~'])
def test_the_text_of_a_level_is_kept(level):
    data = BIRTHS.assign(g=pd.Categorical(np.where(BIRTHS.smoke, level, "none"), ["none", level]))
    assert fit("bwt ~ g", data).selected == [f"g_{level}"]
    assert_allclose(fit(f"bwt ~ I(g == '{level}')", data).estimate, fit("bwt ~ smoke").estimate)


@pytest.mark.parametrize(
    ("right", "aliased", "same"),
    [
        ("age + lwt + I(age + lwt)", ("I(age + lwt)",), "age + lwt"),
        ("smoke + cr(age, df=4)", ("cr(age, df=4)[4]",), "smoke + ns(age, knots=c(65, 88) / 3)"),
        ("race + factor(race)", ("race_3",), "factor(race)"),
        ("factor(ht) * factor(ui)", ("ht_1:ui_1",), "ht + ui"),
    ],
)
def test_aliased_columns_are_dropped_with_a_note(right, aliased, same):
    out, clean = fit(f"bwt ~ {right}"), fit(f"bwt ~ {same}")
    noted = [item.variables for item in out.diagnostics if item.code in ("aliased_columns", "constant_columns")]
    assert noted == [aliased] and not any(item.warned for item in out.diagnostics if item.code != "near_limit")
    assert len(out.vars) == len(clean.vars) and out.sigma == pytest.approx(clean.sigma, rel=1e-9)


def test_a_wide_model_loses_only_the_columns_that_its_formula_makes_redundant():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(30, 60))).add_prefix("x").assign(y=rng.normal(size=30))
    out = si.infer("y ~ . + poly(x0, 2)", data, sigma=1)
    assert diagnostic(out, "aliased_columns").variables == ("poly(x0, 2)[1]",)


def test_an_unpenalised_column_is_kept_and_an_aliased_treatment_is_refused():
    data = BIRTHS.assign(total=BIRTHS.age + BIRTHS.lwt)
    out = si.infer("bwt ~ age + lwt + total", data, unpenalized="total")
    assert diagnostic(out, "aliased_columns").variables == ("lwt",)
    assert "aliased_columns" not in codes(si.infer("bwt ~ age + lwt + total", data, penalty_factor={"age": np.inf}))
    with pytest.raises(si.InputError, match="treatment 'white' is a linear combination"):
        si.infer("bwt ~ white + factor(race)", BIRTHS.assign(white=BIRTHS.race == 1), treatment="white")


def test_a_factor_is_checked_as_it_is_without_a_formula():
    data = BIRTHS.assign(id=np.arange(189))
    with pytest.raises(si.InputError, match=r"factor\(id\) looks like identifiers"):
        si.infer("bwt ~ age + factor(id)", data)
    assert "ftv = 6" in diagnostic(si.infer("bwt ~ factor(ftv)", data), "lone_levels").message


def test_a_table_may_have_one_row_for_each_level():
    table = pd.DataFrame({"dept": list("ABCDEF"), "yes": [601, 370, 322, 269, 147, 46], "no": [332, 215] + [600] * 4})
    out = fit("cbind(yes, no) ~ dept", table, family="binomial", estimate="refit")
    log_odds = np.log(table.yes / table.no)
    assert_allclose(out.estimate, log_odds[1:] - log_odds[0], atol=1e-6)


@pytest.mark.parametrize(
    ("right", "message"),
    [
        ("I(race == c(2, 3))", "use %in%"),
        ("I(factor(race) > 1)", "no order"),
        ("I(factor(race) + 1)", "needs numbers, and is given a factor"),
        ("I(10 < age < 20)", "cannot be chained"),
        ("I(age:lwt)", "to multiply columns, use"),
        ("I(age %*% lwt)", r"%\*%, which is not among its operators"),
        ("ifelse(age > 20, factor(race), 0)", "codes of a factor"),
        ("relevel(race, 2)", "needs a factor"),
        ("relevel(factor(race), '4')", "'4' is not among the levels"),
        ("ns(age, dof=3)", "dof is not among the function's arguments"),
        ("poly(age, lwt)", "degree must be a single number"),
        ("pmin(age, 30)", "calls 'pmin'"),
        ("age * 1", "has no terms"),
        ("exp(2 * lwt)", "squares overflow"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(right, message):
    with pytest.raises(si.InputError, match=message):
        si.infer(f"bwt ~ {right}", BIRTHS)
