"""Shortcuts through numba's compiler. They lean on its private parts, so `compiling` takes them only where tested.

Left to itself, numba optimises every function that a kernel calls and makes machine code of it, then does both again
in each caller, and copies a named tuple number by number at each call and each use. Here callees stay LLVM code
until they are linked into the kernel, and our named tuples stay whole.
"""

import gc
from collections import Counter
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import (
    codegen,
    compiler,
    compiler_machinery,
    config,
    datamodel,
    ir,
    lowering,
    targetconfig,
    typed_passes,
    untyped_passes,
)

_FOR_NEW_ARRAYS = (typed_passes.NopythonRewrites, untyped_passes.InlineClosureLikes)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Makes machine code only of what Python can call."""

    unrolls = False
    _only_linked = False

    def _pass_builder(self) -> Any:
        options = binding.create_pipeline_tuning_options(int(config.OPT))
        options.loop_vectorization, options.slp_vectorization = bool(config.LOOP_VECTORIZE), False
        options.loop_unrolling = options.loop_interleaving = self.unrolls
        return binding.create_pass_builder(self._codegen._tm, options)

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up, since everything is optimised after linking."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.add_refprune_pass()
                passes.run(function, self._pass_builder())

    def _optimize_final_module(self) -> None:
        module = self._final_module
        own = [f.name for f in module.functions if not f.is_declaration and f.linkage == binding.Linkage.external]
        own = [name.removeprefix("cfunc.") if name.startswith("cfunc._ZN5numba") else name for name in own]  # unused
        has_entry = any(name.startswith("_ZN7cpython") or not name.startswith("_ZN") for name in own)
        recurses = any(variable.name.startswith(codegen.RuntimeLinker.PREFIX) for variable in module.global_variables)
        self._only_linked = not (has_entry or recurses)
        if not self._only_linked:
            for function in module.functions:
                if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                    function.add_function_attribute("noinline")  # it only unpacks arguments, at great length
                    function.add_function_attribute("optnone")
            # As in numba: inline and drop needless reference counts first, which would hinder vectorisation.
            passes, builder = self._codegen._module_pass_manager(opt=0, loop_vectorize=False, cost="cheap")
            passes.run(module, builder)
            builder = self._pass_builder()
            passes = builder.getModulePassManager()
            passes.add_refprune_pass()
            passes.run(module, builder)

    def _finalize_final_module(self) -> None:
        if not self._only_linked:
            super()._finalize_final_module()
            return
        # numba notes each function's environment in a global variable, which therefore has to exist.
        engine, names = self._codegen._engine, [variable.name for variable in self._final_module.global_variables]
        new = [name for name in names if name.startswith("_ZN08NumbaEnv") and not engine.is_symbol_defined(name)]
        variables = "".join(f'\n@"{name}" = common global ptr null' for name in new)
        engine.add_module(binding.parse_assembly(f"{self._codegen._create_empty_module(self.name)}{variables}"))
        engine.finalize_object()
        self._finalize_dynamic_globals()
        self._finalized = True

    def serialize_using_object_code(self) -> Any:
        return self.serialize_using_bitcode() if self._only_linked else super().serialize_using_object_code()


class _UnrollingLibrary(_Library):
    unrolls = True


def _same_flags(flags: Any, other: Any) -> bool:
    return bool(flags._values == getattr(other, "_values", None) or targetconfig.TargetConfig.__eq__(flags, other))


# numba hashes and compares its flags, option by option, for each overload that it tries. These give the same answers.
_FLAGS_HASH = hash(compiler.Flags())
compiler.Flags.__eq__, compiler.Flags.__hash__ = _same_flags, lambda _: _FLAGS_HASH


class _WholeTuple(datamodel.models.TupleModel):  # type: ignore[misc]
    """A named tuple that is passed as one argument."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _tuple_model(manager: Any, numba_type: Any) -> Any:
    is_ours = numba_type.instance_class.__module__.startswith("dgframe.")
    return (_WholeTuple if is_ours else datamodel.models.TupleModel)(manager, numba_type)


datamodel.default_manager.register(types.NamedTuple, _tuple_model)


class _Lower(lowering.Lower):  # type: ignore[misc]
    """Keeps a variable off the stack if it is set just once, in the first block, and counts no references."""

    def pre_lower(self) -> None:
        super().pre_lower()
        counts = Counter(line.target.name for block in self.blocks.values() for line in block.find_insts(ir.Assign))
        first = () if self.context.enable_nrt else self.blocks[min(self.blocks)].find_insts(ir.Assign)
        self._fixed: dict[str, Any] = {line.target.name: None for line in first if counts[line.target.name] == 1}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._fixed:
            self._fixed[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        return self._fixed[name] if name in self._fixed else super().loadvar(name)

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt:
            super().delvar(name)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "dgframe_lowering"
    lowering_class = _Lower


class Compiler(compiler.Compiler):  # type: ignore[misc]
    """numba's compiler with the shortcuts. It runs under numba's lock, and puts back what it changes."""

    library: type[_Library] = _Library

    def define_pipelines(self) -> Any:
        [pipeline] = super().define_pipelines()
        passes = pipeline.passes
        passes[:] = [(_Lowering if kind is typed_passes.NativeLowering else kind, text) for kind, text in passes]
        if not self.state.flags.nrt:  # there can be no array expressions or comprehensions to rewrite
            passes[:] = [entry for entry in passes if entry[0] not in _FOR_NEW_ARRAYS]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        generator = self.state.targetctx.codegen()
        library_class, collects = generator._library_class, gc.isenabled()
        generator._library_class = self.library
        gc.disable()  # each collection would go through all of pandas
        try:
            return super().compile_extra(function)
        finally:
            generator._library_class = library_class
            if collects and not gc.get_freeze_count():
                gc.freeze()  # with the next line, this makes all that is new old, so it is not gone through at once
                gc.unfreeze()
            if collects:
                gc.enable()


class UnrollingCompiler(Compiler):
    """For a kernel of short loops over single numbers, which repays the longer compilation."""

    library = _UnrollingLibrary
