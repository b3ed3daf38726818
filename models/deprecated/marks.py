"""Marks a function or a class as deprecated."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def warn(name: str, instead: str) -> None:
    """On the line that called the function that calls this."""
    warnings.warn(f"{name} is deprecated: use {instead}", DeprecationWarning, stacklevel=3)


def deprecated(instead: str) -> Callable[[Function], Function]:
    """Each call warns, and says what to use `instead`."""

    def mark(function: Function) -> Function:
        name = function.__name__
        name = function.__qualname__.partition(".")[0] + "(...)" if name.startswith("__") else name

        @wraps(function)
        def marked(*arguments: Any, **named: Any) -> Any:
            warn(name, instead)
            return function(*arguments, **named)

        return cast(Function, marked)

    return mark


class StandIn(type):
    """For a subclass that only adds a released constructor: any object of today's class counts as its own."""

    def __instancecheck__(cls, instance: object) -> bool:
        return cls.__subclasscheck__(type(instance))

    def __subclasscheck__(cls, subclass: type) -> bool:
        today = cls.__bases__[0]
        is_users = any(isinstance(each, StandIn) for each in cls.__bases__)
        return super().__subclasscheck__(subclass) if is_users else issubclass(subclass, today)
