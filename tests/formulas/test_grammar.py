"""A formula is parsed and never run, and any text gives a result or our own error."""

import ast
import builtins
import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_formulas import RandomFormulas, as_frame, random_frame

import selectiveinference as si
from selectiveinference._formulas.functions import FUNCTION_NAMES
from selectiveinference._formulas.parser import parse_formula
from support import ROOT, assert_same_table

pytestmark = pytest.mark.filterwarnings("ignore::selectiveinference.SelectiveInferenceWarning")
FRAME = as_frame(random_frame(np.random.default_rng(3)))
PIECES = [
    *FRAME.columns,
    *(f"{name}(" for name in FUNCTION_NAMES),
    *["+", "-", "*", "/", ":", "^", "**", "%in%", "%%", "%/%", "%*%", "==", "<", ">=", "&", "|", "!", "~", "::"],
    *["(", ")", ")", ")", "[", "]", ",", ",", ".", "0", "1", "2", "1e999", "3L", "NA", "NULL", "TRUE", "Inf"],
    *['"low"', "'", '"', "`", "\\", "df=", "knots=", "levels=", "labels=", "ref=", "raw=", "$", "\n", "é"],
]


def analyse(formula, frame=FRAME, **options):
    return si.infer(formula, frame, **{"lambda_": 1e6, "sigma": 1, "missing": "drop"} | options)


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("-a^2", "-(a^2)"),
        ("a^b^c", "a^(b^c)"),
        ("a^-b * c", "(a^(-b)) * c"),
        ("-a:b", "(-a):b"),
        ("a * b %in% c:d", "a * (b %in% (c:d))"),
        ("!a == b & c", "(!(a == b)) & c"),
        ("a | b & !c", "a | (b & (!c))"),
        ("a > b + c * d", "a > (b + (c * d))"),
        ("splines::ns(a, df = 3L)", "ns(`a`, df=3)"),
    ],
)
def test_precedence_is_rs(text, bracketed):
    assert parse_formula(f"y ~ I({text})") == parse_formula(f"y ~ I({bracketed})")


def test_the_package_has_no_call_that_runs_text():
    for path in (ROOT / "selectiveinference").rglob("*.py"):
        calls = [node.func for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)]
        assert not {getattr(call, "id", getattr(call, "attr", "")) for call in calls} & {"eval", "query"}, path


def test_no_library_is_given_text_to_run(monkeypatch):
    formula = "y ~ cr(v, df=3) + ns(w, 2) + I(site == 'marker') * arm"
    analyse(formula)  # so that everything is imported
    run = []
    for name in ("eval", "exec", "compile"):
        monkeypatch.setattr(builtins, name, lambda *arguments, **options: run.append(arguments))
    analyse(formula)
    assert not run


def test_triple_quotes_hide_no_call(tmp_path):
    call = f'open("{(tmp_path / "mark").as_posix()}", "w").close()'
    with pytest.raises(si.InputError):
        analyse(f'''y ~ u + I(v + (c("""p"'""", {call}, """'"q""") == 1))''')
    assert not list(tmp_path.iterdir())


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=10) | st.lists(st.text(max_size=3), max_size=5), st.booleans())
def test_any_text_gives_a_result_or_our_own_error(pieces, is_response):
    text = " ".join(pieces)
    with contextlib.suppress(si.SelectiveInferenceError):
        assert analyse(f"{text} ~ u" if is_response else f"y ~ {text}").nobs > 0


def test_any_arguments_give_a_result_or_our_own_error():
    rng = np.random.default_rng(0)
    atoms = [*FRAME.columns, "0", "1", "2", "-1", "2.5", "NA", "NULL", "Inf", "TRUE", "'low'", "c()", "1:3", "."]
    keywords = ["", "", "", "", "df=", "knots=", "levels=", "labels=", "Boundary.knots=", "raw=", "degree=", "x="]

    def expression(depth):
        if not depth or rng.random() < 0.3:
            return rng.choice(atoms)
        if rng.random() < 0.3:
            return expression(depth - 1) + rng.choice([*"+:*-/^>&|", " %in% ", " == "]) + expression(depth - 1)
        others = [rng.choice(keywords) + expression(depth - 1) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        return f"{rng.choice(FUNCTION_NAMES)}({', '.join([expression(depth - 1), *others])})"

    results = 0
    for _ in range(1500):
        with contextlib.suppress(si.SelectiveInferenceError):
            analyse(f"{'y' if rng.random() < 0.8 else expression(2)} ~ u + {expression(rng.integers(1, 4))}")
            results += 1
    assert 200 < results < 1200


@pytest.mark.parametrize("seed", range(6))
def test_the_columns_do_not_depend_on_the_order_of_rows_or_on_their_being_counted(seed):
    """A table of counts and its rows, shuffled, have the same knots, centres, levels and aliased columns."""
    rng = np.random.default_rng(seed)
    table = as_frame(random_frame(rng)).dropna()
    counts = rng.integers(1, 4, len(table))
    rows = table.iloc[rng.permutation(np.repeat(np.arange(len(table)), counts))]
    compared = 0
    for _ in range(12):
        formula = RandomFormulas(rng).formula()
        try:
            expected = analyse(formula, rows, lambda_=8)
        except si.SelectiveInferenceError:
            continue
        found = analyse(formula, table, weights=counts, lambda_=8)
        assert found.names == expected.names
        np.testing.assert_allclose(found.column_sd, expected.column_sd, rtol=1e-8)
        if len(expected.vars) and not any(item.warned for item in expected.diagnostics):
            assert_same_table(found, expected, 1e-4)
            compared += 1
    assert compared
