"""An option is declared once, and reaches every way in."""

import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import selectiveinference as si
from selectiveinference._cli import columns, options
from selectiveinference._inputs.declarations import column
from selectiveinference._inputs.options import Options
from selectiveinference._messages.diagnostics import Notes
from selectiveinference._study.from_table import study_from_table
from support import sample


@dataclass(eq=False, kw_only=True)
class WithSite(Options):
    site: Any = column("where each row was recruited.", "where each row was recruited", labels=True)  # noqa: RUF009


def test_every_option_is_in_the_signature_the_help_and_the_command():
    flags = {action.dest for action in options.parser()._actions}
    for name, declared in Options.declarations().items():
        assert inspect.signature(si.infer).parameters[name].default is declared.default
        assert (name in inspect.signature(si.infer_from).parameters) == declared.after_fit
        assert f"\n{name} : " in si.infer.__doc__ and name in flags


def test_a_new_column_needs_only_its_declaration(monkeypatch, tmp_path):
    frame = si.load_heart().head(60).assign(clinic=np.resize(["north", "south", None], 60))
    frame.to_csv(tmp_path / "heart.csv", index=False)
    for module in columns, options:
        monkeypatch.setattr(module, "Options", WithSite)
    parsed = options.parser().parse_args([str(tmp_path / "heart.csv"), "--response", "sbp", "--site", "clinic"])
    for given in {"x": frame, "y": "sbp", "site": "clinic"}, columns.Columns(parsed, Notes()).arguments("gaussian"):
        study = study_from_table(given.pop("x"), given.pop("y"), WithSite(missing="drop", **given), Notes())
        assert study.n_dropped == 20 and not any(name.startswith("clinic") for name in study.layout.names)
        assert_array_equal(study.rows["site"], np.arange(40) % 2)


def test_an_unknown_keyword_is_a_type_error_that_names_the_function():
    x, response = sample("gaussian")
    with pytest.raises(TypeError, match=r"^infer\(\) got an unexpected keyword argument 'lamda'"):
        si.infer(x, response["y"], lamda=1)
    with pytest.raises(TypeError, match=r"^infer_from\(\) got an unexpected keyword argument 'lambda_'"):
        si.infer_from(None, x, response["y"], lambda_=1)
    with pytest.raises(TypeError, match=r"^check_calibration\(\) got an unexpected keyword argument 'lamda'"):
        si.check_calibration(x, lamda=1)
