"""The Prefect task decorator that every step of a flow uses."""

from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, overload

P = ParamSpec("P")
R = TypeVar("R")


class Step(Generic[P, R]):
    """A function that becomes a Prefect task when it is first used as one.

    Prefect takes a second to import, which a command that only reads should not wait for.
    """

    def __init__(self, fn: Callable[P, R], options: dict[str, Any]) -> None:
        update_wrapper(self, fn)
        self.fn, self._options = fn, options

    @cached_property
    def task(self) -> Any:
        from prefect import task
        from prefect.cache_policies import NO_CACHE

        # The database says what is done. Prefect's cache would only hash large inputs for nothing.
        usual: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
        return task(**usual | self._options)(self.fn)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.task(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        """`submit`, `with_options` and whatever else a task has."""
        if name.startswith("_") or name in ("task", "fn"):
            raise AttributeError(name)
        return getattr(self.task, name)


@overload
def step(fn: Callable[P, R]) -> Step[P, R]: ...
@overload
def step(**options: Any) -> Callable[[Callable[P, R]], Step[P, R]]: ...
def step(fn: Callable[P, R] | None = None, **options: Any) -> Any:
    """`options` are those of Prefect's `task`."""
    return Step(fn, options) if fn else partial(Step, options=options)
