import ast
import graphlib
import subprocess
import sys

from support import ROOT

PACKAGE = ROOT / "selectiveinference"
LAYERS = [
    {"_deferred", "_diagnostics"},
    {"_linalg", "_parallel", "_datasets", "_r_methods"},
    {"_pivots"},
    {"_inputs"},
    {"_families", "_report", "_r_helpers"},
    {"_fitting", "_truncated_gaussian", "_many_means"},
    {"_lasso", "_stepwise"},
    {"_workflow"},
    {"_cli"},
    {"__init__", "__main__"},
]


def imports():
    """For each module, as a tuple of names, the modules of the package that it imports."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        module = path.relative_to(PACKAGE).with_suffix("").parts
        found[module] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                is_folder = PACKAGE.joinpath(*base).is_dir()
                found[module] |= {(*base, alias.name) for alias in node.names} if is_folder else {base}
    return found


def test_imports_point_one_way():

    layer = {name: level for level, names in enumerate(LAYERS) for name in names}
    graph = imports()
    for module, used in graph.items():
        assert all(other[0] == module[0] or layer[other[0]] < layer[module[0]] for other in used), module
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)  # a cycle raises


def test_importing_loads_no_heavy_library():
    code = "import sys, selectiveinference; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    heavy = {"pandas", "matplotlib", "sklearn", "glmnet", "coxdev", "joblib", "scipy.stats", "scipy.optimize"}
    assert "scipy.special" in loaded and not heavy & set(loaded)
