import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.covariance import graphical_lasso

import selectiveinference as si
from support import assert_rate, assert_uniform, covers, design


def test_the_protein_data_give_the_papers_edges():
    out = si.graphicalLassoInf(si.load_protein() / np.sqrt(1000), 45)
    assert list(out.summary().index) == [
        "Raf -- Mek",
        "Mek -- P38",
        "Plcg -- PIP2",
        "PIP2 -- P38",
        "PKA -- P38",
        "P38 -- Jnk",
    ]
    assert "Plcg PIP2" in " ".join(str(out).split())


@pytest.mark.parametrize(("n", "p", "rho"), [(100, 10, 0.1), (30, 45, 0.3), (400, 200, 0.115)])
def test_scikit_learn_confirms_the_fit(n, p, rho):
    x = design(np.random.default_rng(0), n, p, 0.05)
    out = si.graphicalLassoInf(x, rho)
    assert len(out.edges) > (1000 if p == 200 else 5)
    assert_allclose(out.theta, graphical_lasso(np.cov(x.T, bias=True), rho, tol=1e-10, enet_tol=1e-12)[1], atol=1e-7)


def test_invariance():
    x = design(np.random.default_rng(1), 100, 6, 0.3)
    before = si.graphicalLassoInf(x, 0.2)
    assert_allclose(si.graphicalLassoInf(x[::-1] * 1e-6 * [1, -1, 1, 1, -1, 1], 0.2e-12).pv, before.pv, rtol=1e-6)
    assert_allclose(np.sort(si.graphicalLassoInf(x[:, ::-1] + 9, 0.2).pv), np.sort(before.pv), rtol=1e-6)
    units = np.arange(1.0, 7)
    plain, scaled = (si.graphicalLassoInf(v, 0.2, standardize=True) for v in (x, x * units))
    assert_allclose(scaled.ci * units[scaled.edges].prod(axis=1)[:, None], plain.ci, rtol=1e-6)


def test_calibration():
    rng, nulls, hits = np.random.default_rng(2), [], []
    covariance = np.eye(6)
    covariance[0, 1] = covariance[1, 0] = 0.25
    for _ in range(400):
        out = si.graphicalLassoInf(rng.multivariate_normal(np.zeros(6), covariance, 1000), 0.045, interval="exact")
        nulls += list(out.pv[1:][-1:])
        hits.append(covers(out.ci, np.linalg.inv(covariance)[tuple(out.edges.T)])[rng.integers(len(out.pv))])
    assert_uniform(nulls)
    assert_rate(hits, 0.9)


def test_no_edges_and_bad_input():
    x = design(np.random.default_rng(0), 30, 4)
    assert si.graphicalLassoInf(x, 5).edges.shape == (0, 2) and "No edges" in str(si.graphicalLassoInf(x, 5))
    with pytest.raises(si.InputError, match="column 2 is constant"):
        si.graphicalLassoInf(x * [1, 1, 0, 1], 0.1)
    with pytest.raises(si.InputError, match="rho must be"):
        si.graphicalLassoInf(x, 0)
