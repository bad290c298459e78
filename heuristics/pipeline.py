"""Runs numba's compiler without the work that kernels have no use for.

numba optimises every function and turns it into machine code, even a helper whose callers each take a copy and do all
that again. It also runs a whole round of passes to prune reference counts, of which kernels have none. Leaving this
out takes numba's internals, so only the tested versions of numba are given this pipeline.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Run the optimiser once, without the round that prunes reference counts."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Set the code aside for the callers, and leave no function to be turned into machine code."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr  # LLVM drops such a function where nothing calls it.
        self._shared_module = self._final_module.clone()
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder())


class Pipeline(Compiler):  # type: ignore[misc]
    """A compiler that makes machine code only for the functions that Python may call."""

    def define_pipelines(self) -> Any:
        state = self.state
        code = _HelperCode if state.flags.no_cpython_wrapper else _KernelCode
        state.library = code(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()
