"""The truncated laws, against arbitrary-precision arithmetic."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logsumexp

import selectiveinference as si
from selectiveinference._messages.diagnostics import Notes
from selectiveinference._pivots.chi_f import truncated_chi, truncated_f
from selectiveinference._pivots.normal import TruncatedNormal, log_mass
from selectiveinference._pivots.polyhedral import polyhedral_pivot
from selectiveinference._pivots.soft_truncated import SoftTruncatedNormal
from selectiveinference._pivots.student import Student
from selectiveinference._pivots.tilted import GivenNoisyCopy
from support import assert_rate, assert_uniform, codes

mp.mp.dps = 60


def mass(low, high):
    return mp.ncdf(-low) - mp.ncdf(-high) if low + high > 0 else mp.ncdf(high) - mp.ncdf(low)


def survival(z, pieces, mean=0.0):
    z, pieces = (mp.mpf(z) - mp.mpf(mean), [(mp.mpf(a) - mp.mpf(mean), mp.mpf(b) - mp.mpf(mean)) for a, b in pieces])
    above = sum(mass(max(a, z), b) for a, b in pieces if b > z)
    return float(above / (above + sum(mass(a, min(b, z)) for a, b in pieces if a < z)))


def has_box_constraints(z, low, high):
    return [z], [[-1.0], [1.0]], [-low, high], [1.0]


@pytest.mark.parametrize("start", [-1000, -200, -38, -8.4, -1, -1e-7, 0, 0.3, 5, 8.18, 26, 40, 333, 1000])
def test_tails_are_right_to_ten_digits(start):
    for width, share in itertools.product([1e-6, 1e-5, 1e-4, 3e-3, 0.011, 0.1, 1, 7, 60], [0.001, 0.3, 0.5, 0.999]):
        z = start + share * width
        for low, high in (start, start + width), (start, np.inf), (-np.inf, start + width):
            want = survival(z, [(low, high)])
            assert si.TG_pvalue(*has_box_constraints(z, low, high)).pv == pytest.approx(want, rel=1e-10, abs=1e-300)


@pytest.mark.parametrize(("below", "above"), list(itertools.product([1e-9, 1e-6, 0.003, 0.4, 3, np.inf], repeat=2)))
@pytest.mark.parametrize("alpha", [1e-6, 0.1, 0.9])
def test_exact_ends_are_the_roots(below, above, alpha):
    low, high = 2 - below, 2 + above
    ends = si.TG_interval(*has_box_constraints(2.0, low, high), alpha=alpha, interval="exact").int
    assert survival(2.0, [(low, high)], ends[0]) == pytest.approx(alpha / 2, rel=1e-8)
    assert survival(-2.0, [(-high, -low)], -ends[1]) == pytest.approx(alpha / 2, rel=1e-8)


def test_unions_of_intervals():
    rng = np.random.default_rng(0)
    estimates, sets = [], []
    for _ in range(60):
        pieces = np.sort(rng.normal(size=2 * rng.integers(1, 5)) * 10 ** rng.uniform(-2, 1.5)).reshape(-1, 2)
        estimates.append(rng.uniform(*pieces[rng.integers(len(pieces))]))
        pieces[0, 0], pieces[-1, 1] = rng.choice([pieces[0, 0], -np.inf]), rng.choice([pieces[-1, 1], np.inf])
        sets.append(pieces)
    law = TruncatedNormal.on_sets(
        np.array(estimates), np.ones(60), [s - z for s, z in zip(sets, estimates, strict=True)]
    )
    for z, pieces, p, ends in zip(estimates, sets, law.p_values(1.0), law.interval(0.1), strict=True):
        assert p == pytest.approx(survival(z, pieces), rel=1e-9, abs=1e-300)
        assert [survival(z, pieces, end) for end in ends] == pytest.approx([0.05, 0.95], rel=1e-8)


def test_lattice_rounds_outward_and_follows_gridpts():
    problem = has_box_constraints(1.0, 0.2, 4.0)
    exact = si.TG_interval(*problem, interval="exact").int
    for points in 10, 100:
        step, ends = 200 / (points - 1) ** 2, si.TG_interval(*problem, gridpts=points).int
        assert_allclose(
            ends, -100 + step * np.array([np.floor((exact[0] + 100) / step), np.ceil((exact[1] + 100) / step)])
        )


def test_ends_beyond_the_lattice():
    assert list(si.TG_interval(*has_box_constraints(500.0, 0, np.inf)).int) == [100, np.inf]
    assert list(si.TG_interval(*has_box_constraints(-500.0, -np.inf, 0)).int) == [-np.inf, -100]
    near = si.TG_interval(*has_box_constraints(1.001, 1, np.inf))
    assert near.int[0] == -np.inf and near.tailarea[0] == 0
    assert -3100 < si.TG_interval(*has_box_constraints(1.001, 1, np.inf), interval="exact").int[0] < -2900


def test_a_point_outside_warns_and_is_clipped():
    with pytest.warns(si.SelectiveInferenceWarning, match="outside the polyhedron"):
        out = si.TG_pvalue(*has_box_constraints(0.5, 1, 2))
    assert (out.pv, out.vlo, out.vup, codes(out)) == (1, 1, 2, {"outside_event"})


def test_a_rate_of_rounding_size_constrains_nothing():
    out = si.TG_limits([1.0, 1.0, 1.0], [[0.1, 0.2, -0.3]], [1.0], [1.0, 1.0, 1.0])
    assert (out.vlo, out.vup) == (-np.inf, np.inf)


def test_polyhedral_pivot_is_calibrated():
    rng = np.random.default_rng(1)
    root, a, eta, mu = (rng.normal(size=(3, 3)), rng.normal(size=(3, 3)), rng.normal(size=3), rng.normal(size=3))
    draws = [z for z in mu + rng.normal(size=(4000, 3)) @ root.T if (a @ z <= a @ mu + 0.5).all()][:400]
    event = a, a @ mu + 0.5, eta, root @ root.T
    assert_uniform([si.TG_pvalue(z, *event, null_value=eta @ mu).pv for z in draws])
    assert_rate([np.prod(si.TG_interval(z, *event, interval="exact").int - eta @ mu) < 0 for z in draws], 0.9)


@pytest.mark.parametrize("df", [1, 2, 7, 120])
@pytest.mark.parametrize(
    ("value", "support"),
    [(0.5, [[0, np.inf]]), (8.324, [[7.871, np.inf]]), (300.01, [[300, 301]]), (9, [[0, 1], [2, 3], [8.5, 12]])],
)
def test_chi_and_f(df, value, support):
    def tail(upper):
        above = sum(upper(max(a, value)) - upper(b) for a, b in support if b > value)
        return float(above / sum(upper(a) - upper(b) for a, b in support))

    with mp.workdps(150):
        chi = tail(lambda t: mp.gammainc(df / 2, mp.mpf(t) ** 2 / 2) if t < np.inf else 0)
        f = tail(lambda t: mp.betainc(4.5, df / 2, 0, 9 / (9 + df * mp.mpf(t))) if t < np.inf else 0)
    assert truncated_chi(value, df, np.array(support, dtype=float)) == pytest.approx(chi, rel=1e-8)
    assert truncated_f(value, df, 9, np.array(support, dtype=float)) == pytest.approx(f, rel=1e-8)


@pytest.mark.parametrize(
    ("shift", "slope", "lower", "upper"),
    [(0, 1, -1, 2), (-20, 4, -0.5, np.inf), (9, 300, -40, 90), (-6, 0.01, -np.inf, 1), (3, 2, 0.1, 0.1001)],
)
def test_soft_truncated_normal(shift, slope, lower, upper):
    def density(x):
        return mp.exp(-((x - shift) ** 2) / 2 - 0.15 * x**2 - 0.4 * x) * mass(lower - slope * x, upper - slope * x)

    edges = [end / slope + step / slope for end in (lower, upper) for step in (-8, -2, 0, 2, 8)]
    cuts = sorted({*range(-20, 21), *(edge for edge in edges if abs(edge) < 20)})
    level = density(0)  # mpmath's stopping rule is absolute
    with mp.workdps(20):
        sides = [
            mp.quad(lambda x: density(x) / level, [c for c in cuts if way * c >= 0], method="gauss-legendre")
            for way in (1, -1)
        ]
    values = {"added_precision": 0.3, "linear_term": 0.4, "slope": slope, "lower": lower, "upper": upper}
    law = SoftTruncatedNormal(np.zeros(1), np.ones(1), **{name: np.array([float(v)]) for name, v in values.items()})
    assert law.log_odds(np.array([float(shift)]))[0] == pytest.approx(float(mp.log(sides[0] / sides[1])), abs=1e-7)


@pytest.mark.parametrize("ends", [(-1, 2), (30, 31), (-np.inf, -8), (0, 2**-7), (1, 1 + 2**-8), (9, 9 + 2**-10)])
def test_normal_masses_to_the_last_digits(ends):
    found = log_mass(*np.array(ends, dtype=float)[:, None])
    assert_allclose(found, float(mp.log(mass(*map(mp.mpf, ends)))), rtol=2e-15)


@pytest.mark.parametrize(("z", "estimate"), [(2.0, 6.0), (0.5, 3.0), (7.0, 12.0)])
def test_a_polyhedron_truncates_on_the_scale_of_the_estimate(z, estimate, recwarn):
    """Z lies in [1, 4] and has variance 4, and the estimate is 3 Z. A Z outside moves to the nearer end."""
    law = polyhedral_pivot(
        *map(np.array, has_box_constraints(z, 1.0, 4.0)[:3]), np.array([3.0]), np.array([[4.0]]), Notes()
    )
    assert_allclose([*law.estimate, *law.sd, *law.sets()[0][0]], [estimate, 6, 3, 12])
    assert len(recwarn) == (estimate != 3 * z)


def test_no_information_gives_the_whole_line():
    law = Student(np.array([1.0]), np.array([np.inf]), 5)
    assert law.interval(0.1).tolist() == [[-np.inf, np.inf]] and law.p_values() == 1


@pytest.mark.parametrize("shift", [-2.0, 0.7])
def test_a_noisy_copy_tilts_the_truncated_density(shift):
    def density(x):
        return mp.exp(-((x - shift) ** 2) / 2 - 0.6 * x**2 / 2 - 0.4 * x)

    one = np.ones(1)
    law = GivenNoisyCopy(
        TruncatedNormal(one, one, -0.5 * one, 2 * one), added_precision=0.6 * one, linear_term=0.4 * one
    )
    assert_allclose(law.log_odds(shift * one), float(mp.log(mp.quad(density, [0, 2]) / mp.quad(density, [-0.5, 0]))))


@pytest.mark.parametrize("shift", [-400.0, 400.0])
def test_a_soft_truncation_far_from_its_window(shift):
    """The mode is then dozens of standard errors from the estimate, the window and the mean."""

    def log_density(x):
        return stats.norm.logcdf(1 - 2 * np.abs(x)) - 0.5 * (x - shift) ** 2 - 0.25 * x**2

    one, x = np.ones(1), np.sign(shift) * np.arange(40, 110, 0.01)
    far = logsumexp(log_density(x)) + np.log(0.01)
    near = mp.quad(lambda u: mass(-1 - 2 * u, 1 - 2 * u) * mp.exp(-400 * u - 0.75 * u**2), [0, 0.01, 0.1, 1])
    law = SoftTruncatedNormal(
        one, one, added_precision=one / 2, linear_term=0 * one, slope=2 * one, lower=-one, upper=one
    )
    assert_allclose(
        law.log_odds(shift * one), np.sign(shift) * (far - float(mp.log(near)) + 400**2 / 2), atol=1e-6, rtol=0
    )
