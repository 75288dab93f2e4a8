"""Attributes that are computed once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Cached = TypeVar("Cached")


class cached_property(Generic[Cached]):
    """As in functools, without the lock of Python 3.11, which a fork could leave held for ever."""

    def __init__(self, method: Callable[[Any], Cached]) -> None:
        self.method = method

    def __get__(self, instance: Any, owner: Any = None) -> Cached:
        if instance is None:
            raise AttributeError(f"only an instance has {self.method.__name__}")
        value = self.method(instance)
        setattr(instance, self.method.__name__, value)
        return value
