"""numba's compiler, less the work that the solver's kernels have no use for.

numba optimises every function twice and makes machine code of it, and does all that again within
each caller. It also takes a tuple apart at every call and every use, and ours hold some hundreds of
numbers. Without this module the solver runs no faster, and takes nearly twice as long to compile.

This overrides private parts of numba, so `jit.py` uses it only with certain versions. Add a later
one there once the tests of `tests/solver` pass with it.
"""

from collections import Counter
from typing import Any

from numba import types
from numba.core import codegen, compiler, ir, lowering, targetconfig, typed_passes
from numba.core.compiler_machinery import register_pass
from numba.extending import models, register_model


class _Whole(models.TupleModel):
    """A tuple that is passed as one argument."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


@register_model(types.NamedTuple)
def _model_of(manager: Any, kind: Any) -> Any:
    """Other packages' tuples stay as they were, since their cached code expects it."""
    is_ours = kind.instance_class.__module__.startswith("sdalib.")
    return (_Whole if is_ours else models.TupleModel)(manager, kind)


class _Kernel(codegen.JITCodeLibrary):
    """The code of a function that Python calls, and of all that it calls, optimised once."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Part(_Kernel):
    """The code of a function that only compiled code calls. It waits for the kernel's turn."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "linkonce_odr"  # Else numba copies the module to set this.

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: object) -> None:
        """Only code that handles Python objects reads its environment."""


class _Lower(lowering.Lower):
    def init(self) -> None:
        """What the first block sets for good needs no place in memory, unless it is counted."""
        super().init()
        assigned = Counter(
            each.target.name
            for block in self.blocks.values()
            for each in block.find_insts(ir.Assign)
        )
        if not self.context.enable_nrt:
            first = (each.target.name for each in self.blocks[self.firstblk].find_insts(ir.Assign))
            self._singly_assigned_vars |= {name for name in first if assigned[name] == 1}


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name, lowering_class = "sdalib_lowering", _Lower

    def run_pass(self, state: Any) -> Any:
        kind = _Part if state.flags.no_cpython_wrapper else _Kernel
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().run_pass(state)


class Pipeline(compiler.Compiler):
    def define_pipelines(self) -> Any:
        # numba compiles the likes of `min` again for each set of options that a caller has.
        shared = targetconfig.ConfigStack().top()
        shared.forceinline = shared.release_gil = shared.no_cpython_wrapper = False
        (manager,) = super().define_pipelines()
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, label)
            for step, label in manager.passes
            if step is not typed_passes.NopythonRewrites  # It only fuses expressions of arrays.
        ]
        return [manager]
