"""Programs and stored results from any release keep working.

`python tests/test_promises.py` adds new public names to the record. Nothing is ever taken out of it.
"""

import dataclasses
import inspect
import json
import pickle
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

import selectiveinference as si
from selectiveinference._cli.options import parser
from support import ROOT

RECORD = ROOT / "tests/stored/public.json"


def signature(function):
    """Its parameters as text, with "*" before those that are keyword-only."""
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return ["*" * (p.kind is p.KEYWORD_ONLY) + str(p) for p in bare]


def surface():
    found = {"command line": sorted("*" + flag for action in parser()._actions for flag in action.option_strings)}
    for name in si.__all__:
        value = getattr(si, name)
        if not inspect.isclass(value):
            found[name] = signature(value)
            continue
        members = {key: item for key, item in inspect.getmembers(value) if key[0] != "_" and key not in dir(Exception)}
        if "get_params" in members:  # what it inherits from scikit-learn changes with that library
            own = [kind for kind in value.__mro__ if kind.__module__.startswith("selectiveinference")]
            members = {key: members[key] for kind in own for key in vars(kind) if key in members and key[:4] != "set_"}
            members["__init__"] = value.__init__
        fields = [item.name for item in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        found[name] = sorted({f"*{key}" for key in [*members, *fields] if key[0] != "_"})
        found |= {f"{name}.{key}": signature(item)[1:] for key, item in members.items() if inspect.isfunction(item)}
    return found


def test_the_public_surface_is_the_recorded_one():
    assert surface() == json.loads(RECORD.read_text())


def test_public_names_are_documented_and_nothing_else_is_exposed():
    assert {name for name in dir(si) if name[0] != "_"} == set(si.__all__)
    assert all(inspect.getdoc(getattr(si, name)) for name in si.__all__)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/stored").glob("*.pickle")), ids=lambda path: path.name)
def test_stored_results_open_whole(path):
    """Each file holds results, with the fields, table and text that they had when it was written."""
    assert b"selectiveinference._" not in path.read_bytes()
    for result, fields, numbers, text in pickle.loads(path.read_bytes()):
        assert all(hasattr(result, field) for field in fields) and str(result).split()[0] == text.split()[0]
        assert_allclose(result.summary().select_dtypes("number"), numbers, rtol=1e-9)


def test_the_stored_results_include_every_type():
    stored = {
        type(item[0]) for path in (ROOT / "tests/stored").glob("*.pickle") for item in pickle.loads(path.read_bytes())
    }
    public = {value for name in si.__all__ if inspect.isclass(value := getattr(si, name))}
    inside_others = {si.Result, si.RandomizedTargets}
    assert stored == {kind for kind in public if issubclass(kind, si.Result)} - inside_others


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_functions_pickled_by_a_release_open_in_a_new_process(release):
    """The file holds a separate pickle of each public name, and many of them name a module that has moved."""
    stored = json.loads((ROOT / f"tests/stored/names-{release}.json").read_text())
    assert all(pickle.loads(text.encode()) is getattr(si, name) for name, text in stored.items())
    for name in "plot_qq", "fixedLassoInf", "load_heart":
        code = f"import pickle; print(pickle.loads({stored[name].encode()!r}).__name__)"
        assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == name


if __name__ == "__main__":
    now, promised = surface(), json.loads(RECORD.read_text())
    for name, parts in promised.items():
        positional = [part for part in parts if part[0] != "*"]
        # An argument that was required may gain a default.
        kept = [part.partition("=")[0] if part.partition("=")[0] in parts else part for part in now[name]]
        assert set(parts) <= set(kept) and kept[: len(positional)] == positional, f"{name} breaks a promise"
    RECORD.write_text("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in now.items()) + "\n}\n")
