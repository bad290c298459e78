"""The build backend: that of setuptools, except that a wheel gets the compiled kernels and a tag that says so.

If they cannot be compiled, the wheel stays pure, and an install from it compiles on first use. An editable install
goes without them too, since its sources are meant to change.
"""

import os
import re
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403  The other hooks stay as they are.

NEEDED_TO_COMPILE = ("numba", "numpy", "pydantic", "scipy")


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """List what setuptools needs to build a wheel, and the dependencies that compiling the kernels needs."""
    dependencies = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    needed = [one for one in dependencies if re.split(r"[^\w-]", one)[0] in NEEDED_TO_COMPILE]
    return [*build_meta.get_requires_for_build_wheel(config_settings), *needed, "wheel>=0.43"]


def build_wheel(wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None) -> str:
    """Build the wheel with its kernels, or a pure one if they cannot be compiled, and return its name."""
    pure = Path(wheel_directory, build_meta.build_wheel(wheel_directory, config_settings, metadata_directory))
    try:
        name = _with_kernels(pure.absolute())
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"The searches were not compiled into the wheel, and will be on first use. {error}", file=sys.stderr)
        return pure.name
    pure.unlink()
    return name


def _with_kernels(pure: Path) -> str:
    """Make a second wheel beside the pure one, and return its name."""
    with TemporaryDirectory() as scratch:
        _python("wheel", "unpack", "--dest", scratch, pure)
        (contents,) = Path(scratch).iterdir()
        architecture = _python("taktline.warmstart.compiling.shipping", importing_from=contents).split()[-1]
        tag = wheel_tag(architecture)
        (description,) = contents.glob("*.dist-info/WHEEL")
        text = description.read_text(encoding="utf-8").replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
        description.write_text(text.replace("py3-none-any", tag), encoding="utf-8")
        _python("wheel", "pack", "--dest-dir", pure.parent, contents)
    return pure.name.replace("py3-none-any", tag)


def wheel_tag(architecture: str) -> str:
    """Give the wheel's tag for this Python. A universal one on macOS compiles only for the architecture it runs on."""
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    abi = f"{python}t" if sysconfig.get_config_var("Py_GIL_DISABLED") else python
    platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
    if platform.endswith("universal2"):
        platform = f"macosx_11_0_{architecture}"
    return f"{python}-{abi}-{platform}"


def _python(*arguments: object, importing_from: Path | None = None) -> str:
    """Run a module as a program, and return what it prints."""
    import_path = os.pathsep.join(str(entry) for entry in (importing_from, os.environ.get("PYTHONPATH")) if entry)
    environment = os.environ | {"PYTHONPATH": import_path, "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.check_output([sys.executable, "-P", "-m", *map(str, arguments)], env=environment, text=True)
