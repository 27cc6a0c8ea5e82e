"""A solver's `warm` leaves no kernel to be compiled while a job's clock runs."""

import ast
import inspect
import sys

import pytest

from millplan_optim.kernel_compiler import Kernel
from millplan_service.registry import load_service, service_names
from millplan_service.solving import Solve


def called_from_python(module):
    """The kernels that the module names outside of kernels."""
    for statement in ast.parse(inspect.getsource(module)).body:
        if not isinstance(vars(module).get(getattr(statement, "name", None)), Kernel):
            for node in ast.walk(statement):
                if isinstance(value := named(node, module), Kernel):
                    yield value


def named(node, module):
    if isinstance(node, ast.Attribute) and inspect.ismodule(owner := named(node.value, module)):
        return vars(owner).get(node.attr)
    return vars(module).get(node.id) if isinstance(node, ast.Name) else None


@pytest.mark.parametrize("name", service_names())
def test_warming_calls_every_kernel_that_python_calls(name):
    models = load_service(name).models
    for model in models:
        model.warm()
    package = models[0].solver_module.partition(".")[0]
    modules = [module for path, module in sys.modules.items() if path.startswith(f"{package}.")]
    kernels = {kernel for module in modules for kernel in called_from_python(module)}
    assert kernels
    assert [f"{each.__module__}.{each.__name__}" for each in kernels if not each.signatures] == []

    # An int where `warm` gave a float, say, would be compiled anew.
    warmed = {each.py_func: len(each.signatures) for each in kernels}
    for model in models:
        options = {"time_limit_s": 1, "threads": 1}
        request = model.contract.request_type.model_validate(model.example() | {"options": options})
        Solve(model, request).run()
    assert {each.py_func: len(each.signatures) for each in kernels} == warmed
