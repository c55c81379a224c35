"""What a file's columns hold: codes, identifiers, symbols and dates. Clean columns get no warning."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import selectiveinference as si
from support import ROOT, assert_same_table, assert_same_values, codes_of, csv_text, trial

DATA = trial()
FLAGS = ["--response", "y", "--lambda", "2"]
ROWS = np.arange(80)


def with_code(column, code, count=4, frame=DATA):
    return frame.assign(**{column: frame[column].astype(object).mask(count > ROWS, code)})


def repeated(*values):
    return np.resize(np.array(values, dtype=object), 80)


WARNED = {
    "'bmi' has -99, beside": with_code("bmi", -99),
    "'bmi' has 999, beside": with_code("bmi", 999, 1),
    "'bmi' has 99.9, beside": with_code("bmi", 99.9),
    "'bmi' has -1, beside": with_code("bmi", -1),
    "'age' has 99, beside": with_code("age", 99),
    "'y' has -9999, beside": with_code("y", -9999, 1),
    "'dose' has 998 and 999, beside": with_code("dose", 998, 2, with_code("dose", 999)),
    "'dose' has -9 and 999, beside": with_code("dose", -9, 2, with_code("dose", 999)),
    "'smoker' has 9, beside values from 0 to 1": DATA.assign(smoker=repeated(0, 1, 0, 0, 1, 9)),
    "'cost' has -9, beside": with_code("cost", -9, frame=DATA.assign(cost=DATA.index * 7 % 80 * 0.5)),
    "'bmi' has 0, beside": with_code("bmi", 0),
    "'bmi' has -32768, beside": with_code("bmi", -32768),
    "'hospital_no' numbers the rows": DATA.assign(hospital_no=ROWS * 7919 % 80 * 31 + 10**6),
    "'wave' numbers the rows, from 1950 to 2029": DATA.assign(wave=1950 + ROWS),
    "'k' numbers the rows": DATA.assign(k=(ROWS * 7) % 80 + 100),
    "'site_id' is named as an identifier": DATA.assign(site_id=ROWS % 3),
    "'Subject' repeats: 80 rows share 20 values": DATA.assign(Subject=[f"S{k // 4}" for k in ROWS]),
    "'seen' seems to hold dates, such as 20210104": DATA.assign(seen=repeated(20210104, 20201231)),
    "'seen' holds dates or times": DATA.assign(seen=repeated("Jan-21", "Feb-21", "Mar-21")),
    "'dose' holds numbers in units of mg": DATA.assign(dose=DATA.dose.map("{} mg".format)),
    "'crp' mixes numbers with 'trace'": DATA.assign(crp=repeated("trace", "trace", "trace", 0.5, 1.5)),
}


@pytest.mark.parametrize("message", WARNED)
def test_doubtful_columns_get_a_warning(command, saved, message):
    path = saved(csv_text(WARNED[message]))
    assert re.search(f"^warning: .*{re.escape(message)}", command.csv(path, *FLAGS).err, re.MULTILINE)
    with pytest.warns(si.SelectiveInferenceWarning) as caught:
        si.read_table(path)
    assert any(message in str(item.message) for item in caught)


def test_a_doubt_is_still_told_if_the_analysis_fails(command, saved):
    done = command(saved(csv_text(with_code("y", 1e20))), *FLAGS)
    assert done.status == 2 and done.err.startswith("warning: Column 'y' has 1e+20, beside")


REFUSED = {
    "'index' looks like identifiers": DATA.assign(index=ROWS),
    "'patient' looks like identifiers": DATA.assign(patient=ROWS * 13 % 80 * 3 + 1001),
    "'MRN' looks like identifiers": DATA.assign(MRN=(ROWS * 7919 + 10.0**7) * np.where(ROWS == 5, np.nan, 1)),
    "'crp' must hold numbers, but has '<0.01' at line 2.*detection": DATA.assign(crp=repeated(*["<0.01"] * 6, 0.02)),
    "'crp' must hold numbers, but has 'BLQ' at line 2.*detection": DATA.assign(crp=repeated("BLQ", "ND", "BLQ", 3)),
    "'fee' must hold numbers.*currency": DATA.assign(fee=repeated("$5", "\u20ac5", "$7")),
    "'seen' holds dates, such as '04-Jan-2021'": DATA.assign(seen=repeated("04-Jan-2021", "05-Feb-2021")),
    "'seen' holds dates, such as '04JAN21:10:00'": DATA.assign(seen=repeated("04JAN21:10:00", "05FEB21:11:00")),
    "'seen' holds dates, such as 'March 4th, 2021'": DATA.assign(seen=repeated("March 4th, 2021", "May 1, 2020")),
    "'kg/m2' at line 2. If that row holds units": with_code("bmi", "kg/m2", 1),
    "'blank' is empty": DATA.assign(blank=np.nan),
}


@pytest.mark.parametrize("message", REFUSED)
def test_unusable_columns_stop_the_command_and_warn_a_program(command, saved, message):
    path = saved(csv_text(REFUSED[message]))
    done = command(path, *FLAGS)
    assert done.status == 2 and re.search(message, done.err), done.err
    with pytest.warns(si.SelectiveInferenceWarning, match=message):
        assert len(si.read_table(path)) == 80


@pytest.mark.parametrize("name", ["heart", "protein", "birthwt", "quine", "pbc"])
def test_real_data_are_read_as_pandas_reads_them_without_a_word(name):
    path = ROOT / f"data/{name}.csv"
    wanted = pd.read_csv(path, engine="pyarrow").drop(columns="id", errors="ignore")
    found = si.read_table(path, columns=wanted.columns)
    pd.testing.assert_frame_equal(found, wanted, check_dtype=False, check_column_type=False)
    assert not found.attrs


def test_false_alarms_are_rare(saved):
    rng, alarms = np.random.default_rng(5), 0
    for n in [30, 100, 500] * 20:
        columns = {
            "age": rng.normal(70, 10, n).round(),
            "score": rng.integers(0, 100, n),
            "change": rng.normal(1, 3, n).round(),
            "sign": rng.choice([-1, 1], n),
            "trend": rng.choice([-1, 0, 1], n),
            "visits": rng.poisson(2, n),
            "days": rng.negative_binomial(1, 0.1, n),
            "lab": rng.lognormal(4, 0.8, n).round(),
            "pain": rng.integers(0, 10, n),
        }
        with warnings.catch_warnings(action="ignore"):
            alarms += bool(codes_of(si.read_table(saved(csv_text(pd.DataFrame(columns))))))
    assert alarms <= 2


@pytest.mark.parametrize(
    ("flags", "codes"),
    [
        ("-99 unknown", [-99, "unknown"]),
        ("-99.0,Unknown", ["-99", "unknown"]),
        ("bmi=-1,-99 ARM=unknown", {"bmi": [-1, -99], "arm": "unknown"}),
    ],
)
def test_declared_codes_are_missing(command, saved, flags, codes):
    path = saved(csv_text(with_code("bmi", -99, 4, with_code("arm", "unknown", 6))))
    done = command.csv(path, *FLAGS, "--missing", "drop", "--missing-codes", *flags.split())
    assert_same_table(done.table, si.infer(DATA[6:], "y", lambda_=2))
    assert "warning" not in done.err and "4 in 'bmi'" in done.err
    frame = si.read_table(path, missing_codes=codes)
    assert frame.isna().sum().tolist() == [0, 4, 0, 6, 0]
    assert "missing_codes" in [item.code for item in si.infer(frame, "y", missing="drop").diagnostics]


def test_a_word_can_be_a_code_among_numbers_and_a_code_keeps_to_its_column(saved):
    frame = si.read_table(saved(csv_text(with_code("bmi", "refused"))), missing_codes={"bmi": ["refused", 5]})
    assert_same_values(frame, with_code("bmi", None))


def test_a_level_that_means_missing_is_pointed_out(saved):
    assert codes_of(si.read_table(saved(csv_text(with_code("arm", "?"))))) == ["missing_level"]


@pytest.mark.parametrize("error", ["#NULL!", "#DIV/0!", "#NAME?", "#WERT!", "#NV", "####", "Err:502"])
@pytest.mark.parametrize("column", ["arm", "bmi"])
def test_spreadsheet_errors_are_missing(saved, error, column):
    frame = si.read_table(saved(csv_text(with_code(column, error))))
    assert_same_values(frame, with_code(column, None))
    assert codes_of(frame) == ["spreadsheet_errors"]


@pytest.mark.parametrize("form", ["{}%", "{} %", "${:,.2f}", "\u00a3{}", "{} \u20ac"])
def test_numbers_with_a_symbol(saved, form):
    frame = DATA.assign(dose=DATA.dose * 100.5 - 1000)
    assert_same_values(si.read_table(saved(csv_text(frame.assign(dose=frame.dose.map(form.format))))), frame)


def test_units_go_when_a_column_is_declared_numeric(saved):
    path = saved(csv_text(DATA.assign(dose=DATA.dose.map("{} mg".format), fee=repeated("($5)", "-$2", "$3", "0"))))
    assert_same_values(si.read_table(path, numeric="dose"), DATA.assign(fee=repeated(-5, -2, 3, 0)))
    with pytest.raises(si.InputError, match="'arm' must hold numbers"):
        si.read_table(path, numeric="arm")


def test_repeated_patients_are_pointed_out_until_they_are_clusters(command, saved):
    frame = DATA.assign(patient_id=10**18 + ROWS // 4)
    path = saved(csv_text(frame))
    assert "'patient_id' repeats" in command.csv(path, *FLAGS, "--drop", "patient_id").err
    expected = si.infer(DATA, "y", lambda_=2, cluster=ROWS // 4)
    for flags in [*FLAGS, "--cluster", "patient_id"], ["--formula", "y ~ . + cluster(patient_id)", *FLAGS[2:]]:
        done = command.csv(path, *flags)
        assert_same_table(done.table, expected, 1e-8)
        assert "patient_id" not in done.err


def test_messages_have_the_files_names_and_lines(command, saved):
    frame = with_code("bmi", np.nan).assign(lambda_max=ROWS % 7, y=np.where(ROWS == 9, -2, 3))
    path = saved("A title\n" + csv_text(frame.rename(columns={"y": "days", "bmi": "x column", "arm": "my lambda_"})))
    flags = ["--response", "days", "--family", "poisson"]
    assert "4 in column 'x column'" in command(path, *flags).err
    assert re.search("column 'days' must be .* -2 at line 12\n", command(path, *flags, "--missing", "drop").err)
    assert "log(days) is not a finite number at line 12" in command(path, "--formula", "log(days) ~ age").err
    assert "relative to my lambda_ = control" in command(path, "--response", "age", "--missing", "drop").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drop": "sex"}, "drop= 'sex' is not among the columns"),
        ({"decimal": "dot"}, "decimal must be one of"),
        ({"encoding": "klingon"}, "not a known text encoding"),
        ({"separator": ", "}, "one character"),
        ({"sheet": "a"}, "holds one table"),
        ({"numeric": "age", "categorical": ["age"]}, "under both"),
        ({"missing_codes": {"sex": 9}}, "'sex' is not among"),
    ],
)
def test_bad_arguments(saved, options, message):
    with pytest.raises(si.InputError, match=message):
        si.read_table(saved(csv_text(DATA)), **options)
