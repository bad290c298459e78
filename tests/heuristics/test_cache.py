import dis
import errno
import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import CodeType, ModuleType

import pytest

import taktline
from taktline.heuristics import cache, frozen, kernel

SITE_PACKAGES = r"C:\Users\firstname.lastname\AppData\Local\Programs\Python\Python311\Lib\site-packages"
find_folder = cache.cache_folder.__wrapped__


def double(number):
    return 2 * number


@pytest.fixture
def loads(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and says whether it came from the cache."""
    monkeypatch.setattr(kernel, "cache_folder", lambda: tmp_path)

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
    monkeypatch.setattr(kernel, "cache_folder", find_folder)
    assert (find_folder(), loads()) == (None, False)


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
    monkeypatch.setattr(kernel, "cache_folder", lambda: tmp_path)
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


def test_a_copy_of_the_package_elsewhere_loads_the_same_files(tmp_path):
    package = Path(taktline.__file__).parent
    shutil.copytree(package, tmp_path / "taktline", ignore=shutil.ignore_patterns("__pycache__"))
    program = """
import numpy as np
from taktline.exact.packing_lp import lift_prices, make_packer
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
from taktline.warmstart.compiling import _when_compiling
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
