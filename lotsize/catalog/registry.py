"""Each model's spec, by name. A built-in model is imported only when it is used."""

import pkgutil
from importlib import import_module
from typing import Any

from lotsize.base.errors import InputError, suggestion
from lotsize.catalog import specs
from lotsize.catalog.spec import ModelSpec
from lotsize.core.problem import Problem

_BUILT_IN = [module.name for module in pkgutil.iter_modules(specs.__path__)]
_registered: dict[str, ModelSpec[Any]] = {}


def register(spec: ModelSpec[Any]) -> None:
    """Add a model of your own, so that `load`, `solve`, `verify`, `compare` and `study` serve it.

    Call it in the module that defines the model: a worker process then finds the model as it imports that module.

    Parameters
    ----------
    spec
        An instance of your subclass of `ModelSpec`. It replaces an earlier one of its name, unless that is built in.

    Examples
    --------
    >>> register(spec_named("joint"))
    Traceback (most recent call last):
    lotsize.base.errors.InputError: 'joint' is a built-in model; give yours another name
    """
    if spec.name in _BUILT_IN:
        raise InputError(f"'{spec.name}' is a built-in model; give yours another name")
    _registered[spec.name] = spec


def model_names() -> list[str]:
    return [*_BUILT_IN, *_registered]


def spec_named(model: object) -> ModelSpec[Any]:
    if not isinstance(model, str) or model not in model_names():
        raise InputError(f"unknown model '{model}'; {suggestion(str(model), model_names())}")
    spec: ModelSpec[Any] = _registered.get(model) or import_module(f"{specs.__name__}.{model}").SPEC
    return spec


def spec_of(problem: Problem) -> ModelSpec[Any]:
    return spec_named(problem.model)


def all_specs() -> list[ModelSpec[Any]]:
    return [spec_named(model) for model in model_names()]


def problem_type(model: object) -> type[Problem]:
    return spec_named(model).problem_type
