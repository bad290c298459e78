"""Installs the wheel from the given folder outside the checkout, and uses it as a newcomer does. It needs no pytest."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

FIRST_COMMANDS = ["example:p47 --max-workers 3", "example:p24", "example:kara10", "example:mower --rebalance"]
LOAD_EVERYTHING = """
from taktline.warmstart.compiling.compiler import EVERYTHING, kernels_of
from taktline.warmstart.compiling.loading import load_kernels
print([kernels for part in EVERYTHING for kernels in kernels_of(part) if not load_kernels(kernels)])
"""


def try_out(wheel, folder):
    venv.create(folder / "environment", with_pip=True, symlinks=os.name != "nt")
    scripts = folder / "environment" / ("Scripts" if os.name == "nt" else "bin")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "PYTHON"))}
    environment["NUMBA_CACHE_DIR"] = str(folder / "cache")

    def run(program, *arguments):
        done = subprocess.run(
            [scripts / program, *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    run("python", "-m", "pip", "install", "--no-compile", wheel)
    assert run("taktline", "--version").stdout.split() == wheel.name.split("-")[:2]
    for command in FIRST_COMMANDS:
        done = run(
            "taktline",
            "solve",
            *command.split(),
            "--json",
            "--output",
            "plan.html",
            "--output",
            "plan.pdf",
            "--output",
            "plan.xlsx",
        )
        assert (json.loads(done.stdout)["status"], done.stderr) == ("optimal", ""), done.stderr
        print(f"Proven without compiling: {command}")
    lacking = run("python", "-c", LOAD_EVERYTHING).stdout.strip()
    assert lacking == "[]", f"The wheel lacks {lacking}"
    assert not (folder / "cache").exists(), "A kernel was looked for outside the wheel."


if __name__ == "__main__":
    (built,) = Path(sys.argv[1]).absolute().glob("*.whl")
    assert not built.name.endswith("none-any.whl"), "The wheel holds no compiled code. `pip wheel -v .` shows why."
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try_out(built, Path(scratch))
    print(f"{built.name} works.")
