"""Checks on options. Each error names the parameter, what it takes and the bad value."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeVar

T = TypeVar("T")


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        options = ", ".join(map(repr, choices))
        raise ValueError(f"`{name}` must be one of {options}; got {value!r}.")
    return value


def check_count(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """Return `value` if it is a whole number from `least` to `most`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    span = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise ValueError(f"`{name}` must be a whole number {span}; got {value!r}.")


def check_between(name: str, value: object, low: float, high: float, ends: str = "()") -> float:
    """Return `value` if it lies in the interval; `ends` says which ends belong, as in '[)'."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        above = number >= low if ends[0] == "[" else number > low
        below = number <= high if ends[1] == "]" else number < high
        if above and below:
            return number
    span = f"{ends[0]}{low:g}, {high:g}{ends[1]}"
    raise ValueError(f"`{name}` must be a number in {span}; got {value!r}.")


def without_none(**options: Any) -> dict[str, Any]:
    """Keep the options that were given."""
    return {name: value for name, value in options.items() if value is not None}


def one_of(names: tuple[str, str], value: T | None, other: T, default: T) -> T:
    """Return an option that has two spellings: `value` under the first, or else `other`."""
    if value is not None and other not in (default, value):
        raise ValueError(f"`{names[0]}` and `{names[1]}` are one option. Pass only `{names[0]}`.")
    return other if value is None else value
