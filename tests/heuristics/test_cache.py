import dis
import errno
import importlib
import json
import os
import pkgutil
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path, PureWindowsPath
from types import CodeType, ModuleType

import numba
import pytest

import taktline
from taktline.heuristics import cache, frozen, kernel, shipped

SITE_PACKAGES = r"C:\Users\firstname.lastname\AppData\Local\Programs\Python\Python311\Lib\site-packages"
find_folder = cache.cache_folder.__wrapped__


def double(number):
    return 2 * number


@pytest.fixture
def loads(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and says whether it came from the cache."""
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)

    def call(number=21):
        compiled = kernel.kernel(double)
        assert compiled(number) == 2 * number
        return bool(compiled.stats.cache_hits)

    return call


def test_each_signature_is_compiled_once(loads):
    assert [loads(), loads(0.25), loads(), loads(0.25)] == [False, False, True, True]


@pytest.mark.parametrize("damage", ["emptied", "truncated", "garbled"])
def test_a_damaged_file_is_compiled_again(loads, tmp_path, damage):
    loads()
    (path,) = tmp_path.iterdir()
    content = path.read_bytes()
    half = len(content) // 2
    garbled = content[:half] + bytes([content[half] ^ 1]) + content[half + 1 :]
    path.write_bytes({"emptied": b"", "truncated": content[:half], "garbled": garbled}[damage])
    assert [loads(), loads()] == [False, True]


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EACCES, errno.ENAMETOOLONG])
def test_a_kernel_runs_without_a_cache(loads, tmp_path, monkeypatch, number):
    def refuse(*_, **__):
        raise OSError(number, "refused")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert [loads(), loads()] == [False, False]
    monkeypatch.setattr(cache, "_roots", lambda: [tmp_path])
    monkeypatch.setattr(cache, "cache_folder", find_folder)
    assert (find_folder(), loads()) == (None, False)


@pytest.fixture
def ship(loads, tmp_path, tmp_path_factory, monkeypatch):
    """Moves what has been compiled into the package, with this processor as the baseline, and a changed manifest."""
    folder = tmp_path_factory.mktemp("compiled")
    _, name, features = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    monkeypatch.setattr(shipped, "FOLDER", folder)
    monkeypatch.setattr(shipped.Processor, "switches", features)
    monkeypatch.setitem(shipped.BASELINES, shipped.architecture(), [shipped.Processor(name, ())])
    monkeypatch.setattr(shipped, "manifest", shipped.manifest.__wrapped__)
    monkeypatch.setattr(cache, "why_not_shipped", cache.why_not_shipped.__wrapped__)

    def move(**changes):
        loads()
        (path,) = tmp_path.iterdir()
        (folder / shipped.MANIFEST).write_text(json.dumps(cache.ingredients() | {"processor": name} | changes))
        return Path(shutil.move(path, folder))

    return move


def test_shipped_code_is_loaded_and_what_it_lacks_goes_into_the_cache(loads, ship, tmp_path):
    ship()
    assert (loads(), cache.why_not_shipped(), list(tmp_path.iterdir())) == (True, None, [])
    assert [loads(0.25), loads(0.25), len(list(tmp_path.iterdir()))] == [False, True, 1]


@pytest.mark.parametrize("ingredient", ["sources", "the system", "Python", "numba", "llvmlite"])
def test_shipped_code_of_another_make_is_left_alone(loads, ship, ingredient):
    ship(**{ingredient: "other"})
    assert [loads(), loads()] == [False, True]
    assert ("edited" if ingredient == "sources" else f"for {ingredient} other") in cache.why_not_shipped()


def test_shipped_code_is_not_run_on_a_processor_that_lacks_a_feature(loads, ship, monkeypatch):
    ship()
    if shipped.architecture() != "x86_64":
        pytest.skip("only x86 processors differ in the baseline's features")
    (baseline,) = shipped.BASELINES["x86_64"]
    monkeypatch.setitem(shipped.BASELINES, "x86_64", [baseline._replace(features=("sse2", "sse9"))])
    assert (loads(), "needs sse9, which" in cache.why_not_shipped()) == (False, True)


@pytest.mark.parametrize("name", ["code", "manifest"])
def test_a_damaged_shipped_file_costs_a_compile(loads, ship, name):
    code = ship()
    path = code if name == "code" else code.with_name(shipped.MANIFEST)
    path.write_bytes(path.read_bytes()[:-1])
    assert [loads(), loads()] == [False, True]


def test_only_the_tested_versions_of_numba_are_asked_for():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    minor = int(kernel.TESTED_NUMBA.split(".")[1])
    assert f"numba>=0.{minor},<0.{minor + 1}" in project["dependencies"]


@pytest.mark.parametrize("declare", [kernel.inline, kernel.subroutine])
def test_a_helper_from_the_cache_serves_a_new_caller(loads, declare):
    def call(extra):
        helper = declare(double)
        return kernel.kernel(lambda number: helper(number) + extra)(20), bool(helper.stats.cache_hits)

    assert [call(1), call(2)] == [(41, False), (42, True)]


def test_paths_stay_well_under_the_limit_of_windows(loads, tmp_path, monkeypatch):
    loads()
    (path,) = tmp_path.iterdir()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    folder = find_folder().relative_to(tmp_path)
    assert len(str(PureWindowsPath(SITE_PACKAGES, "taktline/heuristics/__pycache__", folder, path.name))) < 180


def test_windows_falls_back_on_local_app_data(tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("in the way")
    monkeypatch.setattr(cache, "HEURISTICS", tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / ("long" * 100)))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    monkeypatch.setattr(sys, "platform", "win32")
    assert find_folder().parent == tmp_path / "Local" / "taktline"


ELSEWHERE = """
from typing import NamedTuple
import numpy as np

BONUS = 1
WEIGHTS = np.array([1, 2])
BY_ATTRIBUTE = (0, 0)
DEFAULT = 0

class Inner(NamedTuple):
    low: int; high: int

class Outer(NamedTuple):
    inner: Inner

class Made(NamedTuple):
    first: int; second: int
"""
KERNELS = """
import elsewhere
from elsewhere import BONUS, DEFAULT, WEIGHTS, Made
from taktline.heuristics.kernel import inline, kernel

@inline
def bonus(extra=DEFAULT):
    return BONUS + WEIGHTS[1] + elsewhere.BY_ATTRIBUTE[1] + extra

@kernel
def total(outer):
    return outer.inner.high + bonus() + Made(0, 1000).second
"""


@pytest.mark.parametrize(
    "old, new, expected",
    [
        ("BONUS = 1", "BONUS = 2", 1024),
        ("[1, 2]", "[1, 4]", 1025),
        ("(0, 0)", "(0, 3)", 1026),
        ("DEFAULT = 0", "DEFAULT = 4", 1027),
        ("low: int; high: int", "high: int; low: int", 1013),
        ("first: int; second: int", "second: int; first: int", 23),
        ("BONUS = 1", "UNUSED = 5; BONUS = 1", 1023),
    ],
)
def test_an_edit_of_another_file_costs_a_compile_just_if_a_kernel_holds_it(tmp_path, monkeypatch, old, new, expected):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    # The classes stay the same objects, as they do for numba when a new process looks them up by name.
    elsewhere = ModuleType("elsewhere")
    monkeypatch.setitem(sys.modules, "elsewhere", elsewhere)

    def run(source):
        exec(source, vars(elsewhere))
        scope = {"__name__": __name__}
        exec(KERNELS, scope)
        return scope["total"](elsewhere.Outer(elsewhere.Inner(10, 20))), bool(scope["total"].stats.cache_hits)

    assert run(ELSEWHERE) == (1023, False)
    assert run(ELSEWHERE.replace(old, new)) == (expected, expected == 1023)


def globals_read_by(code):
    yield from (one.argval for one in dis.get_instructions(code) if one.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        yield from globals_read_by(constant) if isinstance(constant, CodeType) else ()


def test_the_key_covers_every_kernel_and_all_that_it_reads():
    folders = [importlib.import_module(f"taktline.{name}") for name in ("problems", "heuristics", "exact", "warmstart")]
    names = [one.name for top in folders for one in pkgutil.walk_packages(top.__path__, f"{top.__name__}.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("_job")]
    functions = {one.py_func for module in modules for one in vars(module).values() if hasattr(one, "py_func")}
    hashed = {path.resolve() for path in cache.kernel_sources()}

    def is_covered(value):
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        if frozen.describe(value) or home.split(".")[0] in ("numpy", "math"):
            return True
        return Path(sys.modules[home].__file__).resolve() in hashed

    assert len(functions) > 200
    assert {Path(function.__code__.co_filename).resolve() for function in functions} <= hashed
    for function in functions:
        read = function.__globals__.keys() & set(globals_read_by(function.__code__))
        assert [name for name in read if not is_covered(function.__globals__[name])] == [], function


def test_the_samples_reach_every_kernel_that_python_calls():
    """Else a wheel would lack it. Nor may Python call a helper, which has no wrapper to enter by."""
    program = """
import ast, pkgutil, sys
from taktline.warmstart.compiling import compiler, loading
for part in compiler.EVERYTHING:
    for kernels in compiler.kernels_of(part):
        assert loading.load_kernels(kernels, lambda: True)
called = set()
for top in ("heuristics", "exact", "warmstart"):
    for found in pkgutil.walk_packages(sys.modules[f"taktline.{top}"].__path__, f"taktline.{top}."):
        if found.name.endswith("_job"):
            continue
        scope = vars(pkgutil.resolve_name(found.name))
        for statement in ast.parse(open(scope["__file__"], "rb").read()).body:
            if not hasattr(scope.get(getattr(statement, "name", "")), "py_func"):
                for call in (node for node in ast.walk(statement) if isinstance(node, ast.Call)):
                    first, *rest = ast.unparse(call.func).split(".")
                    value = getattr(scope.get(first), rest[0], None) if rest else scope.get(first)
                    called |= {value} if hasattr(value, "py_func") else set()
print(len(called), *(one.__name__ for one in called if not one.overloads or "no_cpython_wrapper" in one.targetoptions))
"""
    count, *unreached = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert (int(count) > 30, unreached) == (True, [])


def test_a_copy_of_the_package_elsewhere_loads_the_same_files(tmp_path):
    package = Path(taktline.__file__).parent
    shutil.copytree(package, tmp_path / "taktline", ignore=shutil.ignore_patterns("__pycache__"))
    program = """
import numpy as np
from taktline.exact.core.packing_lp import lift_prices, make_packer
times = np.array([2, 3])
lift_prices(make_packer(times, 5), times, times > 2, times.copy())
print(len(lift_prices.stats.cache_hits), lift_prices.py_func.__code__.co_filename)
"""
    for hits, home in enumerate([package.parent, tmp_path]):
        environment = os.environ | {"PYTHONPATH": str(home), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        printed = subprocess.check_output([sys.executable, "-P", "-c", program], env=environment, text=True)
        assert printed.startswith(f"{hits} {home}")


CHANGES_TO_NUMBA = {
    "moved names": """
del numba.core.caching.NullCache, numba.core.serialize.dumps, numba.cpython.unsafe.numbers.trailing_zeros
sys.modules["numba.core.event"] = None
del numba.core.event""",
    "_rebuild": "CompileResult._rebuild = classmethod(lambda cls: None)",
    "_reduce": "del CompileResult._reduce",
    "magic_tuple": "del numba.core.codegen.CPUCodegen.magic_tuple",
    "get_call_template": """
template_for = Dispatcher.get_call_template
Dispatcher.get_call_template = lambda self, *, args, kws: template_for(self, args, kws)
numba.types.Dispatcher.get_call_type = lambda self, context, args, kws: (
    found := self.dispatcher.get_call_template(args=args, kws=kws)
)[0](context).apply(*found[2:]).replace(pysig=found[1])""",
    "a later version": """
numba.__version__ = "9.0.0"
del numba.core.codegen.JITCodeLibrary""",
    "an option less": """
del numba.core.cpu.CPUTargetOptions.__base__.no_cfunc_wrapper""",
}


@pytest.mark.parametrize("change", CHANGES_TO_NUMBA)
def test_a_numba_with_other_internals_costs_a_compile_at_most(tmp_path, change):
    program = f"""
import sys, numba, numba.cpython.unsafe.numbers
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
numba.core.registry.cpu_target.target_context.refresh()
{CHANGES_TO_NUMBA[change]}
from taktline.warmstart.compiling.loading import _when_compiling
from taktline.heuristics.kernel import kernel, lowest_bit

def after_lowest(word):
    return lowest_bit(word) + 1

# The second is as in a later process, which finds whatever the first has saved.
with _when_compiling(lambda: None):
    print(kernel(after_lowest)(8), kernel(after_lowest)(16))
"""
    environment = os.environ | {
        "PYTHONPATH": str(Path(taktline.__file__).parent.parent),
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    assert subprocess.check_output([sys.executable, "-c", program], env=environment, text=True) == "4 5\n"
