"""The compiled kernels that come in a wheel, and whether they can run here.

They are compiled for the oldest processor of their kind that is still common, so that one wheel serves all the later.
"""

import json
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm
import numba

FOLDER = Path(__file__).parent / "compiled"
MANIFEST = "manifest.json"
"""It lists what the code was compiled from and with."""


class Processor(NamedTuple):
    name: str
    """As LLVM knows it."""
    features: tuple[str, ...]

    @property
    def switches(self) -> str:
        """The features in the form that LLVM takes."""
        return ",".join(f"+{feature}" for feature in self.features)


BASELINES = {
    "x86_64": Processor("x86-64-v2", ("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3")),
    "aarch64": Processor("generic", ("neon",)),
    "arm64": Processor("generic", ("neon",)),
}


def architecture() -> str:
    """That of this process. Under emulation, `platform.machine` may name the computer's."""
    return str(llvm.get_process_triple()).partition("-")[0]


def misfit(ingredients: dict[str, str]) -> str | None:
    """Why the code that came with the package cannot be used, as a sentence. None if it can."""
    try:
        built_with = dict(json.loads((FOLDER / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return "This install came without compiled code."
    for name, here in ingredients.items():
        if name == "sources" and built_with.get(name) != here:
            return "The searches were edited after they were compiled."
        if built_with.get(name) != here:
            return f"The compiled code that came with it is for {name} {built_with.get(name)}, and this is {here}."
    if numba.config.CPU_NAME is not None:
        return "NUMBA_CPU_NAME asks for code of its own."
    if lacking := _lacking_features():
        return f"The compiled code that came with it needs {', '.join(lacking)}, which this processor lacks."
    return None


def _lacking_features() -> list[str]:
    if architecture() != "x86_64":  # Every 64-bit Arm processor has the baseline, and LLVM cannot ask on all systems.
        return []
    present = llvm.get_host_cpu_features()
    return [feature for feature in BASELINES["x86_64"].features if not present.get(feature)]
