import ast
import graphlib
import re
import subprocess
import sys

import pytest

from selectiveinference._conditions import CONDITIONS
from selectiveinference._covariances import COVARIANCES
from selectiveinference._families import FAMILIES
from selectiveinference._runtime.moved import MOVED
from selectiveinference._selectors import SELECTORS
from support import ROOT

PACKAGE = ROOT / "selectiveinference"
LAYERS = [
    {"_messages", "_version"},
    {"_runtime"},
    {"_numerics", "_documents"},
    {"_pivots", "_inputs", "_kernels"},
    {"_families", "_formulas", "_stepwise"},
    {"_fitting"},
    {"_lasso"},
    {"_covariances"},
    {"_study"},
    {"_selectors", "_discovery", "_imputation", "_prediction"},
    {"_conditions"},
    {"_results"},
    {"_r", "_files"},
    {"_adapters"},
    {"_workflow"},
    {"_cli", "_bridge", "_estimators"},
    {"__init__", "__main__"},
]
PARTS = {"_families": FAMILIES, "_covariances": COVARIANCES, "_selectors": SELECTORS, "_conditions": CONDITIONS}


def sources():
    """Each module, as a tuple of names, with its syntax tree."""
    for path in PACKAGE.rglob("*.py"):
        yield path.relative_to(PACKAGE).with_suffix("").parts, ast.parse(path.read_text(encoding="utf-8"))


def defined_in(base, name):
    """The module that `from base import name` reads."""
    if not PACKAGE.joinpath(*base).is_dir():
        return base
    return (*base, name) if PACKAGE.joinpath(*base, f"{name}.py").exists() else (*base, "__init__")


def imports():
    """For each module, the modules of the package that it imports."""
    found = {}
    for module, tree in sources():
        found[module] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                found[module] |= {defined_in(base, alias.name) for alias in node.names}
    return found


def test_imports_point_one_way():
    layer = {name: level for level, names in enumerate(LAYERS) for name in names}
    graph = imports()
    for module, used in graph.items():
        assert all(other[0] == module[0] or layer[other[0]] < layer[module[0]] for other in used), module
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)  # a cycle raises


def test_only_the_outermost_layers_import_rs_names():
    users = {module[0] for module, used in imports().items() if any(other[0] == "_r" for other in used)}
    assert users == {"_r", "_adapters", "_cli", "_bridge", "__init__"}


def test_the_manual_lists_the_layers_in_order():
    section = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("## Layers")[1].split("\n## ")[0]
    rows = [line.split("|")[1] for line in section.splitlines() if line.startswith("| `")]
    assert [set(re.findall(r"`(\w+)`", row)) for row in rows] == LAYERS[:-1]


@pytest.mark.parametrize("folder", PARTS)
def test_each_part_has_a_file_of_its_own_in_its_folder(folder):
    homes = [part.__module__ for part in PARTS[folder].values()]
    assert len(set(homes)) == len(homes) and all(home.startswith(f"selectiveinference.{folder}.") for home in homes)


def branches_on_a_part(tree):
    """Lines that compare something with a part's name, or test for the class of a family, covariance or condition."""
    names = {name for parts in PARTS.values() for name in parts}
    classes = {part.__name__ for parts in (FAMILIES, COVARIANCES, CONDITIONS) for part in parts.values()}
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare | ast.MatchValue):
            sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else [node.value]
            values = [item for side in sides for item in getattr(side, "elts", [side])]
            if any(isinstance(item, ast.Constant) and item.value in names for item in values):
                yield node.lineno
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("isinstance", "issubclass"):
            tested = {getattr(item, "id", "") for item in ast.walk(node.args[1])}
            yield from [node.lineno] * bool(tested & classes)


def test_nothing_branches_on_a_parts_name():
    assert list(branches_on_a_part(ast.parse('a == "cox"\nb in ("signs", 1)\nisinstance(c, Cox)'))) == [1, 2, 3]
    assert not [(module, line) for module, tree in sources() for line in branches_on_a_part(tree)]


def test_an_assignment_makes_one_step():
    """`a, b = x, y` saves a line, and costs a search along the row for each name."""
    assignments = [
        (module, node) for module, tree in sources() for node in ast.walk(tree) if isinstance(node, ast.Assign)
    ]
    packed = [
        (module, node.lineno)
        for module, node in assignments
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
    ]
    assert len(packed) <= 0.01 * len(assignments), packed


def test_no_module_hides_behind_a_former_name():
    assert not {".".join(part for part in module if part != "__init__") for module, _ in sources()} & MOVED.keys()


def modules_after(code):
    code = f"import sys, selectiveinference as si\n{code}\nprint(*sys.modules)"
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split())


def test_importing_loads_no_heavy_library():
    loaded = modules_after("")
    heavy = {"pandas", "matplotlib", "sklearn", "numba", "coxdev", "joblib", "scipy.stats", "scipy.optimize"}
    assert "scipy.special" in loaded and not heavy & loaded


def test_only_a_path_loads_the_compiler():
    loaded = modules_after("""
import contextlib
from selectiveinference._cli.main import main
with contextlib.suppress(SystemExit):
    main(["--help"])
heart = si.load_heart()
x, y = si.scale(heart[["age", "ldl", "sbp"]]), heart.obesity
out = si.infer(x, y, standardize=False)
assert len(si.fixedLassoInf(x, y, out.beta, out.lambda_).pv)
""")
    assert "selectiveinference._r.fixed_lasso" in loaded and not {"numba", "glmnet"} & loaded
