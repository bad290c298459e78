import ast
import subprocess
import sys
import tomllib
from dataclasses import fields
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import taktline
from support.lines import small_line
from taktline.problems.registry import PROBLEMS, definition

ROOT = Path(__file__).parent.parent
LINKED = ["models", "heuristics", "warmstart", "experiments"]
SOURCES = [
    path
    for folder in ["taktline", *LINKED]
    for path in (ROOT / folder).rglob("*.py")
    if path.resolve() == path.absolute()
]
CHECKERS = (".checker", ".line_checks", ".workloads")
SEARCHES = ("taktline.models", "taktline.heuristics", "taktline.exact")
KINDS = ["simple_line", "multi_manned", "two_sided", "mixed_model_u", "part_feeding"]
DEFINITIONS = {f"taktline.problems.{name}" for name in [*KINDS, "rules.problem"]}
"""These modules put a checker and the bounds together into a `Problem`."""
DATA = {
    *(f"taktline.problems.{name}" for name in ["base", "exact", "tasks", "line", "crewed.line", "part_feeding.parts"]),
    *(f"taktline.problems.{kind}.instance" for kind in KINDS),
}
"""These modules hold numbers, instances and plans. Checkers and searches both need them."""


@pytest.fixture(scope="module")
def graph():
    """With the imports inside functions, and those for type checkers."""
    if not (ROOT / "taktline/models").is_dir():
        pytest.skip("this clone has no symbolic links, so tools do not see the package whole")
    return grimp.build_graph("taktline", include_external_packages=True, cache_dir=None)


def nodes(kind):
    return [
        (path, node) for path in SOURCES for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, kind)
    ]


def test_a_folder_imports_only_from_those_above_it(graph):
    linter = subprocess.run(
        [Path(sys.executable).with_name("lint-imports"), "--no-cache"], cwd=ROOT, capture_output=True
    )
    assert linter.returncode == 0, linter.stdout.decode()
    for library, folders in {"pyomo": {"models", "warmstart"}, "highspy": {"warmstart"}}.items():
        assert {module.split(".")[1] for module in graph.find_modules_that_directly_import(library)} <= folders


def test_no_import_hides_in_a_string():
    """Only a user's own function, and the program of a child process, are loaded by name."""
    loaders = {"import_module", "__import__", "run_module", "run_path"}
    calling = {
        path.name for path, call in nodes(ast.Call) if ast.unparse(call.func).split(".")[-1].lstrip("_") in loaders
    }
    assert calling == {"outside.py", "child.py"}


def test_imports_form_no_circle(graph):
    imports = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules)


def imported_from(graph, modules, ends):
    """Follow the imports of some modules, but not on from the `ends`, nor from a definition to its checker."""
    found = set(modules)
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        imports = {name for name in graph.find_modules_directly_imported_by(module) if name.startswith("taktline")}
        if module in DEFINITIONS:
            imports = {name for name in imports if not name.endswith(CHECKERS)}
        waiting += imports - found - ends
        found |= imports
    return found


def test_checkers_and_searches_meet_only_in_the_modules_of_data(graph):
    """The imports of those modules serve the scaled forms. problems/test_checkers.py shows that no check runs these."""
    checkers = imported_from(graph, [module for module in graph.modules if module.endswith(CHECKERS)], DATA)
    starts = [module for module in graph.modules if module.startswith(SEARCHES)]
    assert checkers & imported_from(graph, starts, set()) == DATA


def test_a_definition_takes_its_figures_only_from_checkers(graph):
    imports = set().union(*map(graph.find_modules_directly_imported_by, DEFINITIONS)) - DATA - DEFINITIONS
    parts = (*CHECKERS, ".bounds", ".infeasibility")
    assert {name for name in imports if name.startswith("taktline") and not name.endswith(parts)} == set()


def test_no_search_calls_the_checker_through_a_definition():
    """A search may take bounds and grids from a `Problem`. Its `values` has arguments, and that of a dict has none."""
    folders = [ROOT / "models", ROOT / "heuristics", ROOT / "taktline/exact"]
    names = ("check", "violations", "metrics", "checker", "line_checks")
    uses = [(path, node) for path, node in nodes(ast.Attribute) if node.attr in names]
    uses += [(path, call) for path, call in nodes(ast.Call) if call.args and getattr(call.func, "attr", "") == "values"]
    assert [f"{path.name}:{node.lineno}" for path, node in uses if any(map(path.is_relative_to, folders))] == []


def test_checkers_share_no_code_with_models_or_heuristics(graph):
    checkers = {module for module in graph.modules if module.endswith(CHECKERS)}
    assert len(checkers) > 5
    for module in checkers:
        assert ".scaled" not in (ROOT / f"{module.replace('.', '/')}.py").read_text()
        assert not {"schedule", "bounds", "windows", "numpy"} & {
            part for name in graph.find_modules_directly_imported_by(module) for part in name.split(".")
        }
        importers = {name.split(".")[1] for name in graph.find_modules_that_directly_import(module)}
        assert not importers & {"models", "heuristics", "exact"}


def test_only_a_run_hands_proofs_to_the_ledger():
    """It holds each proof against what its method declares."""
    proofs = ("ledger.prove", "ledger.rule_out")
    assert {path.name for path, call in nodes(ast.Call) if ast.unparse(call.func).endswith(proofs)} == {"run.py"}


def test_a_line_assigns_one_thing():
    def is_crowded(node):
        if len(node.targets) > 1:
            return True
        target = node.targets[0]
        if not isinstance(target, ast.Tuple) or not isinstance(node.value, ast.Tuple):
            return False
        return sorted(map(ast.unparse, target.elts)) != sorted(map(ast.unparse, node.value.elts))  # A swap is one.

    assert [f"{path.name}:{node.lineno}" for path, node in nodes(ast.Assign) if is_crowded(node)] == []


def test_every_package_is_shipped():
    folders = {path.parent.relative_to(ROOT).parts for path in SOURCES if path.name == "__init__.py"}
    found = {".".join(("taktline", *parts) if parts[0] in LINKED else parts) for parts in folders}
    assert set(tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]) == {
        "taktline",
        *found,
    }


def test_each_declaration_writes_out_names_that_exist():
    """A list that several declarations shared would let one new name claim proofs for all of them."""
    kinds = [
        *map(taktline.read, ("example:p19", "example:p24", "example:kara10", "example:feeding")),
        small_line(7, max_workers=2),
    ]
    known = {
        "features": {field.name for thing in (*kinds, small_line(), taktline.Task) for field in fields(thing)},
        "objectives": {name for problem in PROBLEMS for name in definition(problem).objectives},
        "problems": set(PROBLEMS),
    }
    # What a user's own model declares follows from that model.
    declarations = [
        call for path, call in nodes(ast.Call) if ast.unparse(call.func) == "Support" and "custom" not in path.parts
    ]
    assert len(declarations) > 25
    for call in declarations:
        assert not call.args
        for keyword in call.keywords:
            assert isinstance(keyword.value, ast.Constant), ast.unparse(call)
            assert set(keyword.value.value.split()) <= known[keyword.arg], ast.unparse(call)
