"""The compiled kernels that come in a wheel, and whether they can run here.

They are compiled for a baseline processor and not for the builder's own, so that one wheel serves all later ones.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm
import numba

FOLDER = Path(__file__).parent / "compiled"
MANIFEST = "manifest.json"
"""This file lists what the code was compiled from and with, and the processor that it is for."""


class Processor(NamedTuple):
    """A baseline processor, and the features that code compiled for it may use."""

    name: str
    """LLVM knows the processor by this name."""
    features: tuple[str, ...]

    @property
    def switches(self) -> str:
        """These are the features in the form that LLVM takes."""
        return ",".join(f"+{feature}" for feature in self.features)


_X86_V2 = ("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3")
_X86_V3 = (*_X86_V2, "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")
BASELINES = {
    # Without AVX2, the exact search for lines with rules is three times as slow.
    "x86_64": [Processor("x86-64-v3", _X86_V3), Processor("x86-64-v2", _X86_V2)],
    "aarch64": [Processor("generic", ("neon",))],
    "arm64": [Processor("generic", ("neon",))],
}
"""Each list has the best first. A build takes the best that it can run, since it compiles kernels by calling them."""


def architecture() -> str:
    """Return the architecture of this process. Under emulation, `platform.machine` may name the computer's instead."""
    return str(llvm.get_process_triple()).partition("-")[0]


def lacking_features(processor: Processor) -> list[str]:
    """Return the features of a baseline that this computer's processor does not have."""
    if architecture() != "x86_64":  # Every 64-bit Arm processor has the baseline, and LLVM cannot ask on all systems.
        return []
    present = llvm.get_host_cpu_features()
    return [feature for feature in processor.features if not present.get(feature)]


@cache
def manifest() -> dict[str, str]:
    """Read the manifest of the shipped code. It is empty if no code came with the package."""
    try:
        return dict(json.loads((FOLDER / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def processor() -> Processor | None:
    """Return the baseline for which the shipped code was compiled, or None if there is no such code."""
    return next((one for one in BASELINES.get(architecture(), []) if one.name == manifest().get("processor")), None)


def misfit(ingredients: dict[str, str]) -> str | None:
    """Say in a sentence why the code that came with the package cannot be used, or return None if it can."""
    if not (baseline := processor()):
        return "This install came without compiled code."
    for name, here in ingredients.items():
        if (built_with := manifest().get(name)) != here:
            if name == "sources":
                return "The searches were edited after they were compiled."
            return f"The compiled code of this install is for {name} {built_with}, and this is {here}."
    if numba.config.CPU_NAME is not None:
        return "NUMBA_CPU_NAME asks for code of its own."
    if lacking := lacking_features(baseline):
        return f"The compiled code of this install needs {', '.join(lacking)}, which this processor lacks."
    return None
