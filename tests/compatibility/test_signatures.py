"""`help` shows each alias by its name, and the annotations can still be resolved."""

import inspect
import typing

import mpdag


def test_signatures_are_short_and_resolve():
    functions = [own for name in mpdag.__all__ if inspect.isfunction(own := getattr(mpdag, name))]
    assert len(functions) > 70
    for function in functions:
        assert len(str(inspect.signature(function))) <= 1500, function
        assert "return" in typing.get_type_hints(function), function
