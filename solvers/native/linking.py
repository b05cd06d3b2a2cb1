"""Each kernel and subroutine becomes machine code once, and its callers reach it by its symbol.

Left alone, numba copies every callee into each of its callers, and optimises and assembles it
there again; and it assembles inline functions too, which nothing calls.
"""

import functools
import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba.core import itanium_mangler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from solvers.native.processors import codegen, tuning


class Variant(NamedTuple):
    """A function, for one set of argument types."""

    module: str
    name: str
    arguments: tuple[Any, ...]

    @classmethod
    def of(cls, function: Any, arguments: Sequence[Any]) -> "Variant":
        return cls(function.__module__, function.__qualname__, tuple(arguments))

    @property
    def label(self) -> str:
        """The same in every process, unlike numba's symbols."""
        digest = hashlib.sha256(repr(self.arguments).encode()).hexdigest()[:20]
        return f"{self.module}.{self.name}.{digest}"


_VARIANTS: dict[str, Variant] = {}  # by symbol, all that this process has


class Unit(JITCodeLibrary):
    """The machine code of one variant."""

    @classmethod
    def loaded(cls, variant: Variant, symbol: str, code: bytes) -> "Unit":
        """From `code`. Its callees must be loaded first."""
        unit = cls(codegen(), variant.label)
        unit.enable_object_caching()
        unit._set_compiled_object(code)
        unit._finalize_final_module()
        _VARIANTS[symbol] = variant
        return unit

    @property
    def code(self) -> bytes:
        return bytes(self._get_compiled_object())

    def callees(self) -> Iterator[Variant]:
        for function in self._final_module.functions:
            if function.is_declaration and function.name in _VARIANTS:
                yield _VARIANTS[function.name]

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return int(self._codegen._engine.get_function_address(name))

    def _get_module_for_linking(self) -> Any:
        return _nothing()

    def add_ir_module(self, module: Any) -> None:
        # A wrapper unpacks Python's arguments: it is long to optimise, and runs once a call.
        marks = ("noinline", "optnone") if module.name == "wrapper" else tuning()
        for function in module.functions:
            if not function.is_declaration:
                set.update(function.attributes, marks)  # llvmlite's own method knows too few
        super().add_ir_module(module)


@functools.cache
def _nothing() -> Any:
    return llvm.parse_assembly("")


class _Fragment(JITCodeLibrary):
    """An inline function. It is optimised as part of its callers, and has no machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> "_Fragment":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """In the code generator's place: numba would write it into the machine code."""


class UnitCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        variant, context = Variant.of(function, self.state.args), self.state.targetctx
        own, mangle = f"{variant.module}.{variant.name}", type(context).mangler

        def mangler(name: str, arguments: Any, **marks: Any) -> str:
            if name.removeprefix(".NumbaEnv.") != own:  # numba's helpers inherit the context
                return str(mangle(context, name, arguments, **marks))
            return str(itanium_mangler.mangle(name.replace(own, variant.label), ()))

        context.mangler = mangler
        self.state.library = Unit(codegen(), variant.label)
        self.state.library.enable_object_caching()
        compiled = super().compile_extra(function)
        _VARIANTS[compiled.fndesc.llvm_func_name] = variant
        return compiled


class FragmentCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Fragment(codegen(), function.__qualname__)
        return super().compile_extra(function)
