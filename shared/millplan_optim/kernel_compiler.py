"""Compiles a kernel and all that it calls as one programme, in half of Numba's own time.

Numba optimises each function and makes machine code of it, and then does so again inside every
caller up the chain. Here a kernel is first only a *part*: its LLVM code, as it was lowered. Only a
kernel that Python calls becomes a *whole*, which links its parts and optimises them once.

All of this stands on private parts of Numba, which `_check_numba` looks for.
"""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import compiler, dispatcher, ir, lowering, types, typing
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import register_pass
from numba.core.cpu import CPUTargetOptions
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering

from millplan_optim.kernel_cache import KernelCache

ArgumentTypes = tuple[Any, ...]


class Kernel(CPUDispatcher):
    """Python calls its whole, which is cached on disk. Other kernels call its part."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        options = {"nopython": True, "no_cfunc_wrapper": True, **options}
        super().__init__(function, targetoptions=options)
        _check_numba(self)
        self._compiler = _Compiler(function, self.targetdescr, options, {}, _Pipeline)
        self._cache = KernelCache(function)

    def fold_argument_types(self, args: Any, kws: Any) -> tuple[Any, ArgumentTypes]:
        """Numba would compile a kernel anew for each constant that it is given."""
        parameters, args = super().fold_argument_types(args, kws)
        return parameters, tuple(map(types.unliteral, args))

    def get_call_template(self, args: Any, kws: Any) -> Any:
        parameters, args = self.fold_argument_types(args, kws)
        with self._compiling_counter:
            signature = self._compiler.part(args).signature
        template = typing.make_concrete_template(self.__name__, self.__name__, [signature])
        return template, parameters, args, {}

    def get_overload(self, args: ArgumentTypes) -> Any:
        return self._compiler.part(args).fndesc


class _Compiler(dispatcher._FunctionCompiler):
    @cached_property
    def _parts(self) -> dict[ArgumentTypes, Any]:
        return {}

    def part(self, args: ArgumentTypes) -> Any:
        if args not in self._parts:
            part = super().compile(args, None)
            part.target_context.insert_user_function(part.fndesc, part.fndesc, [part.library])
            self._parts[args] = part._replace(type_annotation="", metadata={})
        return self._parts[args]

    def compile(self, args: ArgumentTypes, return_type: None) -> Any:
        part = self.part(tuple(args))
        context, function, environment = part.target_context, part.fndesc, part.environment
        library = _Whole(context.codegen(), part.library.name)
        library.enable_object_caching()
        library.add_linking_library(part.library)
        with context.push_code_library(library):
            context.create_cpython_wrapper(
                library, function, environment, part.call_helper, release_gil=True
            )
        entry_point = context.get_executable(library, function, environment)
        whole = part._replace(library=library, entry_point=entry_point)
        for each in whole._find_referenced_environments():
            library.codegen.set_env(each.env_name, each)
        return whole

    def _customize_flags(self, flags: Any) -> Any:
        flags = _Flags(flags)
        flags.no_compile = flags.no_cpython_wrapper = True
        return flags


class _Flags(compiler.Flags):
    """Typing looks flags up at each operator. Numba's comparison takes 7% of a compile."""

    __slots__ = ()

    def __hash__(self) -> int:
        return len(self._values)

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only what it takes to find the reference counts that cancel out."""
        module.data_layout = self._codegen._data_layout
        builder = self._codegen._pass_builder()
        for function in module.functions:
            if not function.is_declaration:
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.add_refprune_pass()
                passes.run(function, builder)


class _Part(_Library):
    def finalize(self) -> None:
        self._finalized = True


class _Whole(_Library):
    def finalize(self) -> None:
        needed = list(dict.fromkeys(self._linking_libraries))
        self._linking_libraries: list[Any] = []
        for library in needed:
            if isinstance(library, _Part):
                self._final_module.link_in(library._final_module, preserve=True)
                needed += [e for e in dict.fromkeys(library._linking_libraries) if e not in needed]
            else:
                self._linking_libraries.append(library)
        super().finalize()

    def _optimize_final_module(self) -> None:
        # LLVM drops a private function once it is inlined, and the arguments that it never reads.
        for function in self._final_module.functions:
            if not function.is_declaration and not function.name.startswith("_ZN7cpython"):
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Lower(lowering.Lower):
    """Keeps arguments out of memory, where each use of a tuple of arrays copies all its fields."""

    def init(self) -> None:
        super().init()
        assignments = (each for b in self.blocks.values() for each in b.find_insts(ir.Assign))
        self._assigned = Counter(each.target.name for each in assignments)
        self._arguments: dict[str, Any] = {}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        is_fixed = argidx is not None and self._assigned[name] == 1 and not self.generator_info
        if self.context.enable_nrt or not is_fixed:
            super().storevar(value, name, argidx)
        if is_fixed:
            self._arguments[name] = value

    def loadvar(self, name: str) -> Any:
        return self._arguments[name] if name in self._arguments else super().loadvar(name)

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt:
            super().delvar(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "millplan_lowering"
    lowering_class = _Lower


class _Pipeline(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        self.state.library = _Part(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        [pipeline] = super().define_pipelines()
        place = [each for each, _ in pipeline.passes].index(NativeLowering)
        pipeline.passes[place] = _Lowering, "native lowering"
        pipeline.finalize()
        return [pipeline]


def _check_numba(kernel: Kernel) -> None:
    """What Numba no longer has would be set or overridden in vain, without an error."""
    needed = [
        (CPUTargetOptions, list(kernel.targetoptions)),
        (kernel, ["_cache", "_compiler"]),
        (CPUDispatcher, ["fold_argument_types", "get_call_template", "get_overload"]),
        (dispatcher._FunctionCompiler, ["compile", "_customize_flags"]),
        (JITCodeLibrary, ["finalize", "_optimize_functions", "_optimize_final_module"]),
        (lowering.Lower, ["init", "storevar", "loadvar", "delvar"]),
        (NativeLowering, ["lowering_class"]),
    ]
    if missing := [name for owner, names in needed for name in names if not hasattr(owner, name)]:
        raise ImportError(
            f"Numba {numba.__version__} has no {', '.join(missing)}, which millplan's kernels "
            "need: install a version of Numba that millplan's requirements allow"
        )
