"""Whether a resent request has the input of the first. No Python name goes into a fingerprint, so any can change."""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from decimal import Decimal
from functools import cache
from hashlib import sha256
from importlib.resources import files
from inspect import Parameter
from typing import Any

import orjson

_OPTIONS = orjson.OPT_NON_STR_KEYS | orjson.OPT_SERIALIZE_NUMPY


@dataclass(frozen=True, slots=True)
class Arguments:
    """Those of one call of a use case, after the `Call`."""

    use_case: str
    eic: str | None
    parameters: tuple[Parameter, ...]
    positional: tuple[object, ...]
    keywords: Mapping[str, object]

    def fingerprint(self) -> str:
        """Values count by their place in the signature. One at its default does not, so a parameter can be appended."""
        held = enumerate(zip(self._values(), self.parameters, strict=True))
        values = [(place, value) for place, (value, parameter) in held if value is not parameter.default]
        return _digest([self.use_case, self.eic, values], _without_names, orjson.OPT_PASSTHROUGH_DATACLASS)

    def match(self, fingerprint: str) -> bool:
        return fingerprint == self.fingerprint() or fingerprint == self._fingerprint_in_0_1_0()

    def _fingerprint_in_0_1_0(self) -> str | None:
        if (released := names_in_0_1_0().get(self.use_case)) is None:
            return None
        function, *parameters = released
        former = dict(zip((each.name for each in self.parameters), parameters, strict=False))
        positional = [value for value, name in zip(self._values(), parameters, strict=False) if not name]
        keywords = {former[name]: value for name, value in self.keywords.items() if former.get(name)}
        return _digest([function, self.eic, positional, keywords], _plain)

    def _values(self) -> list[object]:
        by_name = self.parameters[len(self.positional) :]
        return [*self.positional, *(self.keywords.get(each.name, each.default) for each in by_name)]


@cache
def names_in_0_1_0() -> dict[str, list[str]]:
    return tomllib.loads(files(__package__).joinpath("use_cases_0_1_0.toml").read_text())


def _digest(arguments: object, plain: Callable[[Any], object], option: int = 0) -> str:
    try:
        text = orjson.dumps(arguments, default=plain, option=_OPTIONS | option)
    except TypeError:  # Not JSON, such as half a surrogate pair: the use case will say what is wrong.
        text = ascii(arguments).encode()
    return sha256(text).hexdigest()


def _without_names(value: object) -> object:
    # First, because a bid set has hundreds.
    if type(value) is Decimal:
        return str(value)
    if isinstance(value, tuple):
        return list(value)
    if not is_dataclass(value):
        return _plain(value)
    held = ((getattr(value, each.name), each.default) for each in fields(value))
    return [(place, own) for place, (own, default) in enumerate(held) if own is not default]


def _plain(value: object) -> object:
    if isinstance(value, set | frozenset):
        return sorted(value)
    return value.tolist() if hasattr(value, "tolist") else repr(value)
