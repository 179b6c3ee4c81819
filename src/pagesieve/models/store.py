"""The JSON model files of the classical methods, to and from frozen dataclasses.

A field's annotation is its schema: bool, int, float, str, ``Literal``, tuples, ``dict[str, ...]``,
other dataclasses, a union of dataclasses and ``... | None``. ``Annotated[float, Between(0, 1)]``
bounds a number, and ``__post_init__`` raises ValueError for a rule that spans fields. Fields that
hold a single value are also the method's options.
"""

from __future__ import annotations

import dataclasses
import json
import math
import numbers
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from .._files import whole_file
from ..errors import ModelError, UsageError, unreadable_model

FORMAT = "pagesieve-model"
VERSION = 1
SHIPPED = Path(__file__).parent
_MAX_FILE_BYTES = 16 << 20
_SHOWN_CHARACTERS = 40
_TRUTH_WORDS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH_WORDS |= {"false": False, "no": False, "off": False, "0": False}

Parameters = TypeVar("Parameters")


@dataclasses.dataclass(frozen=True)
class Between:
    """Inclusive bounds of a number."""

    low: float
    high: float = math.inf

    def __str__(self) -> str:
        return f"at least {self.low:g}" if self.high == math.inf else f"from {self.low:g} to {self.high:g}"


Share = Annotated[float, Between(0, 1)]
NonNegative = Annotated[float, Between(0)]


def load_parameters(
    kind: type[Parameters], method: str, model: Path | None, options: Mapping[str, object]
) -> Parameters:
    """Read a method's model file, by default the shipped ``<method>.json``, and apply options to it."""
    return apply_options(read_model(kind, method, model or SHIPPED / f"{method}.json"), options)


def read_model(kind: type[Parameters], method: str, path: Path) -> Parameters:
    """Read and validate a model file. Every field must be there, so that defaults are free to change."""
    remedy = f"pass a file written by 'pagesieve train' for {method}"
    try:
        with path.open("rb") as stream:
            document = json.loads(stream.read(_MAX_FILE_BYTES))
    except OSError as error:
        raise unreadable_model(path, error) from error
    except (ValueError, RecursionError) as error:
        where = f" (line {error.lineno}: {error.msg})" if isinstance(error, json.JSONDecodeError) else ""
        raise ModelError(f"is damaged, or is not a JSON model file{where}", remedy, path) from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ModelError("is not a pagesieve model", remedy, path)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ModelError(f"is damaged: {_shown(version)} is no format version", remedy, path)
    if version > VERSION:
        raise ModelError(
            f"has format version {version}, and this release reads up to {VERSION}", "upgrade pagesieve", path
        )
    if document.get("method") != method:
        raise ModelError(f"is a model for {_shown(document.get('method'))}, not for {method!r}", remedy, path)
    try:
        return _checked(document.get("parameters"), kind, "parameters")
    except (ValueError, RecursionError) as error:
        raise ModelError(f"is damaged: {error}", remedy, path) from error


def write_model(parameters: Any, method: str, output: Path) -> None:
    """Write a model file that `read_model` accepts, with one line to a number or list of numbers."""
    fields = _checked(dataclasses.asdict(parameters), type(parameters), "parameters")
    document = {"format": FORMAT, "version": VERSION, "method": method}
    with whole_file(output) as stream:
        stream.write(f"{_laid_out(document | {'parameters': dataclasses.asdict(fields)})}\n".encode())


def apply_options(parameters: Parameters, options: Mapping[str, object]) -> Parameters:
    """Override fields by name, with Python values or with their spelling on a command line."""
    hints = {name: hint for name, hint in _hints(type(parameters)).items() if _is_single(hint)}
    changes = {}
    try:
        for name, value in options.items():
            if name not in hints:
                raise UsageError(f"there is no option {name!r}", f"choose from {', '.join(hints)}")
            hint = hints[name]
            changes[name] = _checked(_parsed(value, hint) if isinstance(value, str) else value, hint, name)
        return dataclasses.replace(parameters, **changes)  # type: ignore[type-var]
    except UsageError:
        raise
    except ValueError as error:
        raise UsageError(str(error), "correct the option or leave it out") from error


def _hints(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind, include_extras=True)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}


def _bare(hint: Any) -> Any:
    """Strip the bounds and ``| None``."""
    if get_origin(hint) in (Annotated, Union, UnionType):
        return _bare(get_args(hint)[0])
    return hint


def _is_single(hint: Any) -> bool:
    return _bare(hint) in (bool, int, float, str) or get_origin(_bare(hint)) is Literal


def _parsed(text: str, hint: Any) -> object:
    """Read text as the hint's type. Text that does not parse is left for `_checked` to refuse."""
    bare = _bare(hint)
    if NoneType in get_args(hint) and text.lower() == "none":
        return None
    if get_origin(bare) is Literal:
        return next((choice for choice in get_args(bare) if str(choice) == text), text)
    if bare is bool:
        return _TRUTH_WORDS.get(text.lower(), text)
    with suppress(ValueError):
        return bare(text)
    return text


def _checked(value: Any, hint: Any, name: str) -> Any:
    """Return the value as the hint's type, or raise a ValueError that names the field."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if value is None and NoneType in arguments:
            return None
        fitting = (kind for kind in arguments if _has_fields(value, kind))
        return _checked(value, next(fitting, arguments[0]), name)
    if origin is Annotated:
        number, bounds = _checked(value, arguments[0], name), arguments[1]
        _require(bounds.low <= number <= bounds.high, name, str(bounds), value)
        return number
    if origin is Literal:
        known = isinstance(value, str | numbers.Integral) and value in arguments
        _require(known, name, f"one of {', '.join(map(str, arguments))}", value)
        return arguments[arguments.index(value)]
    if origin is tuple:
        _require(isinstance(value, list | tuple), name, "a list", value)
        items = [arguments[0]] * len(value) if arguments[-1] is Ellipsis else arguments
        _require(len(items) == len(value), name, f"a list of {len(items)}", value)
        return tuple(_checked(entry, item, name) for entry, item in zip(value, items, strict=True))
    if origin is dict:
        _require(isinstance(value, dict), name, "an object", value)
        return {key: _checked(entry, arguments[1], f"{name}.{key}") for key, entry in value.items()}
    if dataclasses.is_dataclass(hint):
        return _checked_record(value, hint, name)
    return _checked_single(value, hint, name)


def _has_fields(value: Any, kind: Any) -> bool:
    return isinstance(value, dict) and dataclasses.is_dataclass(kind) and value.keys() == _hints(kind).keys()


def _checked_record(value: Any, kind: Any, name: str) -> Any:
    _require(isinstance(value, dict), name, "an object", value)
    hints = _hints(kind)
    for key in sorted(hints.keys() ^ value.keys()):
        raise ValueError(f"{key} is missing" if key in hints else f"{_shown(key)} is not a known field")
    return kind(**{key: _checked(value[key], hint, key) for key, hint in hints.items()})


def _checked_single(value: Any, kind: type, name: str) -> Any:
    if kind in (bool, str):
        _require(isinstance(value, kind), name, "true or false" if kind is bool else "text", value)
        return value
    family, wanted = (numbers.Integral, "a whole number") if kind is int else (numbers.Real, "a number")
    _require(isinstance(value, family) and not isinstance(value, bool), name, wanted, value)
    limit = 2**63 if kind is int else 1e308
    _require(abs(value) < limit, name, f"{wanted} of a usable size", value)
    return kind(value)


def _require(holds: bool, name: str, wanted: str, value: object) -> None:
    if not holds:
        raise ValueError(f"{name} must be {wanted}, not {_shown(value)}")


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."


def _laid_out(value: Any, indent: str = "") -> str:
    inner = f"{indent}  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(entry, inner)}" for key, entry in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, tuple) and value and isinstance(value[0], tuple | dict):
        return "[\n" + ",\n".join(inner + _laid_out(entry, inner) for entry in value) + f"\n{indent}]"
    return json.dumps(value)
