"""The build, as far as it needs no compiling. `make test-wheel` tries a real wheel."""

import importlib.util
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest

ROOT = Path(__file__).parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PURE = "taktline-1-py3-none-any.whl"


@pytest.fixture
def backend(monkeypatch):
    """With a stand-in for setuptools, which only the build's own environment has to hold."""

    def build_wheel(folder, *_):
        Path(folder, PURE).write_text("sources")
        return PURE

    setuptools = ModuleType("setuptools")
    setuptools.build_meta = SimpleNamespace(build_wheel=build_wheel, get_requires_for_build_wheel=lambda _: [])
    monkeypatch.setitem(sys.modules, "setuptools", setuptools)
    monkeypatch.setitem(sys.modules, "setuptools.build_meta", ModuleType("build_meta"))
    system = PYPROJECT["build-system"]
    path = ROOT / system["backend-path"][0] / f"{system['build-backend']}.py"
    module = importlib.util.module_from_spec(spec := importlib.util.spec_from_file_location("backend", path))
    spec.loader.exec_module(module)
    return module


def test_a_build_whose_compile_fails_gives_the_pure_wheel(backend, tmp_path, capsys, monkeypatch):
    def python(*arguments, importing_from=None):
        if importing_from:
            raise subprocess.CalledProcessError(1, "the compiler")
        Path(arguments[3], "taktline-1").mkdir()

    monkeypatch.setattr(backend, "_python", python)
    assert (backend.build_wheel(str(tmp_path)), [path.name for path in tmp_path.iterdir()]) == (PURE, [PURE])
    assert "will be on first use" in capsys.readouterr().err


def test_the_build_compiles_with_the_numba_that_an_install_gets(backend, monkeypatch):
    monkeypatch.chdir(ROOT)
    (numba,) = (one for one in PYPROJECT["project"]["dependencies"] if one.startswith("numba"))
    assert numba in backend.get_requires_for_build_wheel()


@pytest.mark.parametrize(
    "platform, architecture, tagged",
    [
        ("linux-x86_64", "x86_64", "linux_x86_64"),
        ("win-amd64", "x86_64", "win_amd64"),
        ("macosx-14.0-arm64", "arm64", "macosx_14_0_arm64"),
        ("macosx-10.9-universal2", "arm64", "macosx_11_0_arm64"),
    ],
)
def test_a_wheel_is_tagged_for_one_python_and_one_platform(backend, platform, architecture, tagged, monkeypatch):
    monkeypatch.setattr(backend.sysconfig, "get_platform", lambda: platform)
    python = f"cp3{sys.version_info.minor}"
    assert re.fullmatch(f"{python}-{python}t?-{tagged}", backend.wheel_tag(architecture))


def test_the_citation_and_the_command_give_the_version_of_the_project(command):
    version = PYPROJECT["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert command("--version") == (0, f"taktline {version}\n", "")
