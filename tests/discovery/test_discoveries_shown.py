"""A list of sets as a printout, a table, a plot, a report and a command."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si

RNG = np.random.default_rng(0)
X = RNG.standard_normal((200, 1)) + 1e-4 * RNG.standard_normal((200, 12))
FRAME = pd.DataFrame(X).add_prefix("=g").assign(**{"<b>": RNG.standard_normal(200)})
FRAME["y"] = RNG.normal(2 * X[:, 0] - 0.5 * FRAME["<b>"])
FOUND = si.discover(FRAME, "y")
EMPTY = si.discover(FRAME.assign(y=np.resize([1.0, 2.0, 4.0], 200)), "y")


def test_the_table_and_the_printout_say_what_a_set_is():
    table = FOUND.summary()
    assert list(table["size"]) == [12, 1] and list(table.direction) == ["positive", "negative"]
    correlations = FRAME[FOUND.members[0]].corr().iloc[0]
    assert_allclose(FOUND.correlations[0], correlations)
    assert table.least_correlation.iloc[0] == pytest.approx(correlations.min())
    assert [FOUND.names[column] for column in FOUND.sets[0]] == FOUND.members[0]
    assert "At least one variable in each set has an effect" in str(FOUND) and "at most 5%" in str(FOUND)
    assert "&lt;b&gt;" in FOUND._repr_html_() and str(pickle.loads(pickle.dumps(FOUND))) == str(FOUND)


def test_an_empty_list_is_no_evidence():
    assert EMPTY.summary().empty and "no evidence of no effect" in str(EMPTY) and not EMPTY.plot().patches


def test_the_plot_shows_each_set_down_to_its_least_correlation():
    ax = FOUND.plot()
    assert [label.get_text() for label in ax.get_yticklabels()][7:] == ["the least of 5 more", "<b>"]
    assert min(bar.get_width() for bar in ax.patches) == FOUND.summary().least_correlation.min()


@pytest.mark.parametrize("ending", ["html", "md", "tex", "xlsx"])
def test_reports_are_written(ending, tmp_path):
    for result, words in (FOUND, "Direction"), (EMPTY, "no evidence"):
        path = tmp_path / f"sets.{ending}"
        result.report(path)
        text = str(pd.read_excel(path, None, header=None)) if ending == "xlsx" else path.read_text(encoding="utf-8")
        assert ending == "xlsx" or (words in text and "Genovese" in text)
        assert ending != "html" or "<b>" not in text
        assert ending != "xlsx" or result is EMPTY or "Leading variable" in text


def test_the_recorded_call_repeats_the_analysis():
    found = si.discover("y ~ .", FRAME, error="fdr", alpha=0.1)
    assert found.call == "discover('y ~ .', frame, error='fdr', alpha=0.1)"


def test_the_command_gives_the_same_sets(command, tmp_path):
    FRAME.to_csv(tmp_path / "genes.csv", index=False)
    arguments = tmp_path / "genes.csv", "--response", "y", "--discover"
    table = command.csv(*arguments).table
    assert_allclose(table.adjusted_p_value, FOUND.adjusted_p_value, rtol=1e-6)
    assert table.members.iloc[0].startswith("'=g")
    done = command(*arguments, "fdr", "--format", "json", "--plot", tmp_path / "a.png", "--report", tmp_path / "a.md")
    document = json.loads(done.out)
    assert [row["members"] for row in document["results"]] == si.discover(FRAME, "y", error="fdr").members
    assert document["settings"]["alpha"] == 0.05
    assert "false discovery rate" in (tmp_path / "a.md").read_text(encoding="utf-8") and (tmp_path / "a.png").exists()
    assert "At least one of: =g" in command(*arguments).out
    assert "--lambda does not apply to discover" in command(*arguments, "--lambda", "cv").err
    assert "--adjust does not apply to --discover" in command(*arguments, "--adjust", "holm").err


def test_a_simulation_counts_a_factor_once_and_draws_its_sets():
    frame = FRAME.iloc[:, :2].assign(site=np.resize(list("abc"), 200))
    found = si.check_calibration(frame, {"site_b": 1, "site_c": 2, "=g0": 1}, method="discover", n_draws=10)
    rates = found.summary().estimate
    assert found.n_signals == 2 and rates.power == 1 and 0.75 <= rates.power_over_size < 1
    assert sum(bar.get_height() for bar in found.plot().patches) == len(found.draws)
