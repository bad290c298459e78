import ast
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = ["problems", "formats", "models", "heuristics", "warmstart", "reports", "experiments", "cli"]


def imports(path):
    """The modules that a file imports from, with relative names resolved below the package."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            base = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_a_folder_imports_only_from_those_above_it():
    only_in = {"pyomo": {"models", "warmstart"}, "highspy": {"warmstart"}}
    for rank, folder in enumerate(FOLDERS):
        for path in (ROOT / folder).rglob("*.py"):
            for top in {name.split(".")[0] for name in imports(path)}:
                assert top not in FOLDERS[rank + 1 :], path
                assert folder in only_in.get(top, {folder}), path


def test_checkers_share_no_code_with_models_or_heuristics():
    checkers = [*ROOT.glob("problems/*/checker.py"), ROOT / "problems/line_checks.py"]
    for path in checkers:
        assert ".scaled" not in path.read_text()
        assert not {"schedule", "bounds", "windows", "numpy"} & {
            part for name in imports(path) for part in name.split(".")
        }
    for path in [*ROOT.glob("models/**/*.py"), *ROOT.glob("heuristics/**/*.py")]:
        assert not any("check" in name.rpartition(".")[0] for name in imports(path)), path


def test_every_package_is_shipped():
    found = {
        ".".join(["taktline", *path.parent.relative_to(ROOT).parts])
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert set(tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]) == {
        "taktline",
        *found,
    }
