"""The program that compiles every kernel into the package while a wheel is built. It prints the architecture."""

import json
import os
import shutil
import sys
from tempfile import TemporaryDirectory

from taktline.heuristics import shipped
from taktline.heuristics.cache import cache_folder, ingredients
from taktline.warmstart.choices import available_cores
from taktline.warmstart.compiling.compiler import compile_everything, kernels_of
from taktline.warmstart.compiling.loading import load_kernels


def compile_into_package() -> None:
    """Compile every kernel for a baseline processor, and copy the code into the package with its manifest."""
    known = shipped.BASELINES.get(shipped.architecture(), [])
    if not (baseline := next((one for one in known if not shipped.lacking_features(one)), None)):
        sys.exit(f"No baseline is known that this {shipped.architecture()} processor can run.")
    with TemporaryDirectory() as scratch:
        # The builder's own settings, such as checks of bounds, must not get into everyone's code.
        for name in [name for name in os.environ if name.startswith("NUMBA_")]:
            del os.environ[name]
        os.environ.update(
            NUMBA_CACHE_DIR=scratch,
            NUMBA_CPU_NAME=baseline.name,
            # On Windows an empty variable is no variable, and numba would then take this processor's features.
            NUMBA_CPU_FEATURES=baseline.switches,
            NUMBA_DISABLE_INTEL_SVML="1",
        )
        for part, succeeded in compile_everything(available_cores(), lambda done, total: None):
            if not succeeded:
                for kernels in kernels_of(part):  # The child prints nothing, so repeat its work to show the fault.
                    load_kernels(kernels, lambda: True)
                sys.exit(f"The compiler crashed on {part}.")
        shutil.copytree(str(cache_folder()), shipped.FOLDER)
    manifest = ingredients() | {"processor": baseline.name}
    (shipped.FOLDER / shipped.MANIFEST).write_text(json.dumps(manifest, indent=2), encoding="utf-8")


if __name__ == "__main__":
    compile_into_package()
    print(shipped.architecture())
