"""Folds on threads: their numbers, their progress bar and Ctrl-C."""

import _thread
import io
import signal
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import selectiveinference as si
from selectiveinference._fitting import path_solver
from selectiveinference._fitting.path_design import Fold
from selectiveinference._r.glmnet_arguments import path_problem
from selectiveinference._runtime import progress as runtime_progress
from support import FAMILIES, glmnet_y, sample


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix], ids=["dense", "sparse"])
def test_any_number_of_threads_gives_the_same_numbers(family, form):
    x, response = sample(family, n=60, p=40)
    ways = {}, {"n_jobs": 3}, {"n_jobs": -1}, {"parallel": True}
    first, *others = (si.cv_glmnet(form(x), glmnet_y(response), family=family, seed=2, **way) for way in ways)
    for other in others:
        assert_array_equal([other.cvm, other.cvsd], [first.cvm, first.cvsd])
    assert len({si.infer(form(x), **response, lambda_="cv.1se", n_jobs=n).lambda_ for n in (None, 2)}) == 1


@pytest.mark.parametrize("family", FAMILIES)
def test_the_folds_are_solved_tightly_enough_for_the_curve(family):
    x, response = sample(family, n=80, p=30)
    usual, tight = (si.cv_glmnet(x, glmnet_y(response), family=family, seed=3, thresh=t) for t in (1e-13, 1e-25))
    assert (usual.lambda_min, usual.lambda_1se) == (tight.lambda_min, tight.lambda_1se)
    assert_allclose(usual.cvm, tight.cvm, rtol=1e-3)
    best = int(tight.cvm.argmin())
    assert_allclose(usual.cvm[: best + 5], tight.cvm[: best + 5], rtol=1e-5)


@pytest.mark.parametrize("bad", [{"n_jobs": 0}, {"n_jobs": 1.5}, {"parallel": "yes"}])
def test_bad_workers_are_named(bad):
    x, response = sample("gaussian")
    with pytest.raises(si.InputError, match=next(iter(bad))):
        si.cv_glmnet(x, response["y"], **bad)


@pytest.mark.parametrize(("terminal", "patience", "shown"), [(True, 0, True), (False, 0, False), (True, 1e9, False)])
@pytest.mark.parametrize("work", ["cross-validation", "carving"])
def test_slow_work_shows_a_bar_on_a_terminal(monkeypatch, terminal, patience, shown, work):
    screen, (x, response) = io.StringIO(), sample("gaussian")
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(runtime_progress, "_PATIENCE", patience)
    si.infer(x, **response, lambda_="cv", condition="carved" if work == "carving" else "signs")
    assert f"{work}:" in screen.getvalue() if shown else not screen.getvalue()


def test_ctrl_c_reaches_the_caller_and_stops_the_threads(request):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # which a job in the background ignores
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    stopped = threading.Event()

    def endless(task):
        _thread.interrupt_main()
        while not task.stop[0]:
            stopped.wait(0.01)
        stopped.set()

    with pytest.raises(KeyboardInterrupt), runtime_progress.Watch(2, "test") as watch:
        watch.run([endless, pytest.fail])
    assert stopped.wait(60)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix], ids=["active set", "descent"])
def test_the_kernels_obey_the_stop_flag(form):
    x, response = sample("binomial")
    problem, task = path_problem(form(x), response["y"], "binomial"), runtime_progress.Task()
    prepared, path = problem.whole_path(None, 1e-9, task)
    solver = path_solver.PathSolver(prepared, Fold(), problem._fold_penalty(prepared, Fold())[0], task)
    task.stop[0] = 1
    with pytest.raises(runtime_progress.Interrupted):
        solver.path(path.lambdas, np.full(len(path.lambdas), 1e-9), loosest=1e-7)


def test_the_auc_of_grouped_trials_is_that_of_their_rows():
    x, response = sample("binomial")
    x, y, folds = np.repeat(x[:60], 2, axis=0), response["y"], np.arange(120) // 2 % 3 + 1
    counts = np.column_stack([1 - y, y]).reshape(60, 2, 2).sum(axis=1)
    options = {"family": "binomial", "type_measure": "auc", "lambda_": [0.05, 0.01]}
    rows, grouped = (
        si.cv_glmnet(x, y, foldid=folds, **options),
        si.cv_glmnet(x[::2], counts, foldid=folds[::2], **options),
    )
    assert_allclose(grouped.cvm, rows.cvm)
