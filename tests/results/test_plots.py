import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from support import fixed, sample

X, RESPONSE = sample("gaussian")
Y = RESPONSE["y"]
PLOTS = {
    "infer": lambda ax: si.infer(X, Y).plot(ax),
    "empty": lambda ax: si.infer(X, Y, lambda_=1e4).plot(ax),
    "fixedLassoInf": lambda ax: si.plot(fixed(X, RESPONSE), ax=ax),
    "ROSI": lambda ax: si.ROSI(
        X, Y, si.infer(X, Y, lambda_=9, intercept=False, standardize=False).beta, 9, construct_ci=False
    ).plot(ax),
    "larInf": lambda ax: si.larInf(si.lar(X, Y)).plot(ax),
    "lar": lambda ax: si.plot(si.lar(X, Y), xvar="lambda", ax=ax),
    "one step": lambda ax: si.plot(si.fs(X, Y, 1), ax=ax),
    "manyMeans": lambda ax: si.manyMeans(Y, k=3).plot(ax),
    "glmnet": lambda ax: si.glmnet(X, Y).plot(ax),
    "cv_glmnet": lambda ax: si.cv_glmnet(X, Y, seed=1).plot(ax),
    "network": lambda ax: si.graphicalLassoInf(X, 0.2).plot(ax),
    "p-values": lambda ax: si.plot_pvalues(si.infer(X, Y), ax),
    "qq": lambda ax: si.plot_qq([0.1, 0.7, 0.4], ax),
    "calibration": lambda ax: si.check_calibration(X, lambda_=9, n_draws=5).plot(ax),
}


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_draws_on_the_axes_given_and_returns_them(name):
    figure, ax = plt.subplots()
    assert PLOTS[name](ax) is ax and ax.has_data() and plt.get_fignums() == [figure.number]
    PLOTS[name](None).figure.canvas.draw()
    assert len(plt.get_fignums()) == 2


def test_the_forest_plot_shows_the_table_on_a_log_axis():
    out = si.infer(si.load_heart(), "chd", family="binomial")
    ax, table = out.plot(exponentiate=True), out.summary(exponentiate=True)
    assert ax.get_xscale() == "log" and [label.get_text() for label in ax.get_yticklabels()] == out.selected
    selective, naive = (np.array(lines.get_segments())[:, :, 0] for lines in ax.collections)
    assert_allclose(naive, table[["naive_lower", "naive_upper"]])
    assert_allclose(selective, table[["lower", "upper"]])


def test_infinite_ends_are_arrows():
    out = fixed(X, RESPONSE, gridrange=(-3, 3))
    lines = out.plot().lines
    for marker, ends in ("<", out.ci[:, 0]), (">", out.ci[:, 1]):
        rows = np.concatenate([line.get_ydata() for line in lines if line.get_marker() == marker])
        assert np.isinf(ends).any() and set(np.flatnonzero(np.isinf(ends))) <= set(rows.round())


def test_the_qq_band_holds_each_order_statistic_at_its_level():
    band = si.plot_qq(np.linspace(0, 1, 9), level=0.9).collections[0].get_paths()[0].vertices
    assert_allclose(np.unique(band[np.isclose(band[:, 0], 0.1), 1]), [1 - 0.95 ** (1 / 9), 1 - 0.05 ** (1 / 9)])
    with pytest.raises(si.InputError, match="between 0 and 1"):
        si.plot_qq([0.5, 2])


def test_each_carved_interval_is_drawn_with_its_own_estimate():
    out = si.infer(si.load_heart(), "chd", family="binomial", lambda_="cv", condition="carved")
    drawn = {line.get_label(): list(line.get_xdata()) for line in out.plot().lines}
    assert drawn["Selective"] == list(out.estimate) and drawn["Naive"] == list(out.naive_estimate)
