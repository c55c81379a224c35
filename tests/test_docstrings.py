"""Every public name has a numpydoc docstring that matches it, and an example that prints what it shows."""

import dataclasses
import doctest
import inspect
import re

import griffe
import pytest

import selectiveinference as si

PUBLIC = {name: getattr(si, name) for name in si.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
RECORDS = [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)]
METHODS = [
    (owner, name)
    for owner in [*RECORDS, "RStream"]
    for name, _ in inspect.getmembers(PUBLIC[owner], inspect.isfunction)
    if name[0] != "_"
]


def headings(value):
    return re.findall(r"^(\w+)\n-{3,}$", inspect.getdoc(value), re.MULTILINE)


def entries(value, kind):
    """The names that a section describes, each of which must have some text."""
    sections = griffe.Docstring(inspect.getdoc(value)).parse("numpy", warnings=False)
    found = [item for section in sections if section.kind.value == kind for item in section.value]
    assert all(item.description for item in found)
    return [name.lstrip("*") for item in found for name in item.name.split(", ")]


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def attributes(kind):
    """A kind of `Inference` lists only the fields that differ."""
    inherited = entries(si.Inference, "attributes") if si.Inference in kind.__bases__ else []
    own = entries(kind, "attributes")
    return [*own, *(name for name in inherited if name not in own)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions(name):
    function = PUBLIC[name]
    assert headings(function) == ["Parameters"] * bool(parameters(function)) + ["Returns", "References", "Examples"]
    assert sorted(entries(function, "parameters")) == sorted(parameters(function))
    kind, fields = re.search(r"Returns\n-+\n(.*)\n((?s:.*?))\nReferences", inspect.getdoc(function)).groups()
    listed = [field for line in re.findall(r"^ +- (.*?):", fields, re.M) for field in re.findall(r"`(\w+)`", line)]
    assert kind not in RECORDS or (listed and set(listed) <= set(attributes(PUBLIC[kind])))


@pytest.mark.parametrize("name", RECORDS)
def test_result_types(name):
    kind = PUBLIC[name]
    fields = [item.name for item in dataclasses.fields(kind)]
    computed = [key for key, item in inspect.getmembers(kind) if hasattr(item, "__get__") and not callable(item)]
    assert sorted(attributes(kind)) == sorted({key for key in [*fields, *computed] if key[0] != "_"})


@pytest.mark.parametrize(("owner", "name"), METHODS)
def test_methods(owner, name):
    method = getattr(PUBLIC[owner], name)
    assert sorted(entries(method, "parameters")) == sorted(parameters(method))


@pytest.mark.parametrize("name", [*FUNCTIONS, *RECORDS, "RStream"])
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, None)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert attempted and not failed
