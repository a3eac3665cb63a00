"""Everything that we take from Numba's private parts.

A new Numba may change any of them. Each function here then reports that its part is unavailable, and `scg.compiled`
goes on with Numba's public options.
"""

import os
import pickle
import zlib
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from llvmlite import binding as llvm


def without_reference_counting() -> dict[str, bool]:
    """Return the option that turns reference counting off, or no option if this Numba would refuse it."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


def options_for_entry() -> dict[str, Any]:
    """Return the options with which a kernel that Python calls is compiled sooner."""
    return _options_for("entry", no_cfunc_wrapper=True)


def options_for_callee() -> dict[str, Any]:
    """Return the options with which a kernel that only kernels call is translated to LLVM's code, and no further.

    Numba would optimise it and make machine code of it, and then do both again within each of its callers.
    """
    return _options_for("callee", no_cfunc_wrapper=True, no_cpython_wrapper=True)


def ignore_integer_literals(callee: Any) -> None:
    """Keep Numba from compiling a function again for each constant that it is called with, such as a loop's first 0."""
    with suppress(AttributeError):
        template, literal = callee.get_call_template, numba.types.IntegerLiteral
        callee.get_call_template = lambda arguments, keywords: template(
            [each.literal_type if isinstance(each, literal) else each for each in arguments], keywords
        )


def attach_checked_cache(compiled: Any) -> bool:
    """Give a Numba function a disk cache that survives damaged files. Return whether that was possible."""
    if not hasattr(compiled, "_cache"):
        return False
    try:
        compiled._cache = _checked_cache_class()(compiled.py_func)
    except Exception:
        return False
    return True


def _options_for(role: str, **wrappers: bool) -> dict[str, Any]:
    try:
        from numba.core.cpu import CPUTargetOptions

        pipeline = _pipelines()[role]
    except Exception:
        return {}
    return {"pipeline_class": pipeline} | wrappers if all(hasattr(CPUTargetOptions, name) for name in wrappers) else {}


@cache
def _pipelines() -> dict[str, type]:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler
    from numba.core.registry import cpu_target

    if not {"_final_module", "_shared_module"} <= set(vars(JITCodeLibrary(cpu_target.target_context.codegen(), "any"))):
        raise AttributeError("Numba's libraries keep their code in another way.")

    class Library(JITCodeLibrary):
        _final_module: llvm.ModuleRef

        def _optimize_functions(self, module: llvm.ModuleRef) -> None:
            """The passes over the entry's whole module repeat these."""
            module.data_layout = self._final_module.data_layout

        def _relink(self, old: llvm.Linkage, new: llvm.Linkage) -> None:
            for function in self._final_module.functions:
                if not function.is_declaration and function.linkage == old:
                    function.linkage = new

    class Entry(Library):
        def _optimize_final_module(self) -> None:
            # LLVM may then drop the arguments that a callee does not use, which are most of a workspace.
            self._relink(llvm.Linkage.linkonce_odr, llvm.Linkage.internal)
            super()._optimize_final_module()

    class Callee(Library):
        def _optimize_final_module(self) -> None:
            """Set the code aside for callers to link in. Only the variables that Numba goes on to set are left."""
            self._relink(llvm.Linkage.external, llvm.Linkage.linkonce_odr)
            code = self._shared_module = self._final_module
            variables = (str(each) for each in code.global_variables if each.linkage == llvm.Linkage.common)
            self._final_module = llvm.parse_assembly("\n".join(variables))
            self._final_module.name, self._final_module.triple = code.name, code.triple

    def pipeline(library: type) -> type:
        class Pipeline(Compiler):
            def compile_extra(self, function: Any) -> Any:
                self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
                self.state.library.enable_object_caching()
                return super().compile_extra(function)

        return Pipeline

    return {"entry": pipeline(Entry), "callee": pipeline(Callee)}


@cache
def _checked_cache_class() -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
    from numba.core.serialize import dumps

    class Checksummed(CompileResultCacheImpl):
        """Damaged machine code would crash the process, so it must not get as far as loading."""

        def reduce(self, compiled: Any) -> tuple[int, bytes]:
            content = dumps(super().reduce(compiled))
            return zlib.crc32(content), content

        def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
            checksum, content = payload
            return super().rebuild(target_context, pickle.loads(content)) if zlib.crc32(content) == checksum else None

    class ForgivingCache(FunctionCache):
        """What cannot be read is compiled again, and what cannot be written is not kept."""

        _impl_class = Checksummed

        def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
            try:
                # Numba prepares its compiler before it looks, which an empty folder is not worth.
                return super().load_overload(*arguments, **keywords) if os.listdir(self.cache_path) else None
            except Exception:
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **keywords)

    return ForgivingCache
