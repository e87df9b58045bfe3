"""The names by which states and actions are known in files and across processes."""

from __future__ import annotations

import ast
import dataclasses
import enum
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError

Locator: TypeAlias = Callable[[Any], tuple[str, int | None]]
"""Gives a state's name, and its step if the state itself tells it."""


def name_of(value: object) -> str:
    """Equal values have one name: `(1, 2)`, `[1, 2]` and `array([1., 2.])` are all `(1, 2)`.

    Saved runs and policies hold these names, so this is a file format.
    """
    return _text(value) if isinstance(value, enum.Enum) or not isinstance(value, str) else str(value)


def by_name(state: object) -> tuple[str, int | None]:
    return name_of(state), None


def value_of(name: str) -> Any:
    """The nearest thing to the value that had `name`, for when only the name was saved."""
    try:
        value = ast.literal_eval(name)
        return value if name_of(value) == name else name
    except (ValueError, SyntaxError, TypeError):
        return name


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_text, value))}{',' * (len(value) == 1)})"
    if isinstance(value, enum.Enum):
        return str(value.value) if isinstance(value, str) else value.name
    if value is None or isinstance(value, str | bytes):
        return repr(value)
    if dataclasses.is_dataclass(value):
        value = {
            field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare
        }
    if isinstance(value, Mapping):
        return "{" + ", ".join(sorted(f"{_text(key)}: {_text(item)}" for key, item in value.items())) + "}"
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(_text, value))) + "}"
    raise InputError(
        f"a state or an action cannot hold a {type(value).__name__}; "
        "use numbers, text and enums, in tuples, lists, dicts, sets, dataclasses or arrays"
    )
