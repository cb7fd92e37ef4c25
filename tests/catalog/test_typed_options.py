"""What a type checker is told of `solve` is what each model takes. `typed_calls.py` has the checker's side."""

import inspect
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import lotsize
from lotsize.catalog import typed_options
from lotsize.catalog.registry import all_specs
from lotsize.dynamic.problem import METHODS


def choices(kind):
    return set(get_args(kind)) if get_origin(kind) is Literal else set().union(*map(choices, get_args(kind)))


@pytest.mark.parametrize("spec", all_specs(), ids=lambda spec: spec.name)
def test_the_typed_options_are_the_models_own(spec):
    options = spec.problem_type.options_type
    family = options.__name__.removesuffix("Options")
    typed = get_type_hints(getattr(typed_options, f"{family}Keywords"), localns={"Runner": lotsize.Runner})
    typed["method"] = getattr(typed_options, f"{family}Method")
    own = {name: choices(field.annotation) for name, field in options.model_fields.items()}
    own["method"] = own["method"] or set(METHODS)
    assert {name: choices(kind) for name, kind in typed.items()} == own
    assert own.keys() - {"method"} <= typed_options.AnyKeywords.__optional_keys__
    assert [name for name in own if name not in inspect.getdoc(lotsize.solve)] == []
