"""A copy of the package, in which a test can follow a recipe of docs/contributing.md and then run the result."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import dedent, indent

from taktline.heuristics.cache import cache_folder

ROOT = Path(__file__).parents[2]
LINKED = ("models", "heuristics", "warmstart", "experiments")


class SourceCopy:
    """Paths are those of the repository. An edit fails if its anchor is gone, so that a stale recipe is noticed."""

    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(ROOT / "taktline", folder / "taktline", ignore=shutil.ignore_patterns("__pycache__", *LINKED))
        for name in LINKED:
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))

    def write(self, path, text):
        (self.folder / path).write_text(dedent(text).lstrip("\n"), encoding="utf-8")

    def replace(self, path, old, new):
        text = (self.folder / path).read_text(encoding="utf-8")
        assert old in text, f"{path} no longer has {old!r}; bring the recipe and its example up to date"
        (self.folder / path).write_text(text.replace(old, new), encoding="utf-8")

    def insert(self, path, lines, before):
        """Put the lines above the one line that begins with `before`, as deeply indented as that one."""
        found = [
            line for line in (self.folder / path).read_text("utf-8").splitlines() if line.lstrip().startswith(before)
        ]
        assert len(found) == 1, f"{path} has {len(found)} lines that begin with {before!r}; bring the recipe up to date"
        margin = found[0][: -len(found[0].lstrip())]
        self.replace(path, f"\n{found[0]}\n", f"\n{indent(dedent(lines).strip(), margin)}\n{found[0]}\n")

    def declare(self, path, field, name):
        """Add a name to the `features` or `objectives` of every `Support` in a file."""
        self.replace(path, f'{field}="', f'{field}="{name} ')

    def run(self, check):
        """Call a function of a recipe in a new process, which imports the copy but shares the compiled code."""
        paths = os.pathsep.join(map(str, (self.folder, ROOT / "tests")))
        environment = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(cache_folder().parent.parent)}
        program = f"import {check.__module__} as recipe; recipe.{check.__name__}()"
        done = subprocess.run([sys.executable, "-c", program], cwd=self.folder, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode(errors="replace")
