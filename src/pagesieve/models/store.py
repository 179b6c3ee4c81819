"""The JSON model files of the classical methods, to and from frozen dataclasses.

A field's annotation is its schema, for msgspec. ``Annotated[float, Between(0, 1)]`` bounds a number, and
``__post_init__`` raises ValueError for a rule that spans fields. Fields that hold a single value are also
the method's options.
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

import msgspec

from ..errors import ModelError, UsageError
from ..storing.files import whole_file
from ..storing.formats import StoredFormat, converted, shown

FORMAT = "pagesieve-model"
VERSION = 2
SHIPPED = Path(__file__).parent
# The fields that version 2 added, at the values with which a version 1 model behaves as it always did.
_ADDED_IN_VERSION_2 = {
    "prepare": False,
    "tables": True,
    "largest_text_box": 1.0,
    "drawings": True,
    "drawing_gap": 0,
}
_MAX_FILE_BYTES = 16 << 20
_LARGEST_INTEGER = 2**63  # What the kernels' integers hold.
_TRUTH_WORDS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH_WORDS |= {"false": False, "no": False, "off": False, "0": False}
_SINGLE_VALUES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}

Parameters = TypeVar("Parameters")


def Between(low: float, high: float | None = None) -> msgspec.Meta:
    """Inclusive bounds of a number."""
    words = f"of at least {low:g}" if high is None else f"from {low:g} to {high:g}"
    return msgspec.Meta(ge=low, le=high, description=words)


Share = Annotated[float, Between(0, 1)]
NonNegative = Annotated[float, Between(0)]


def model_format(method: str, version: int = VERSION) -> StoredFormat:
    """The format of a method's model files."""
    remedy = f"pass a file written by 'pagesieve train' for {method}"
    return StoredFormat(FORMAT, version, "model", remedy, ModelError)


def load_parameters(
    kind: type[Parameters], method: str, model: Path | None, options: Mapping[str, object]
) -> Parameters:
    """Read a method's model file, and apply options to it.

    Thresholds suit the pixels that they were fitted on, so ``prepare=false`` has shipped models of its own.
    """
    parameters = apply_options(read_model(kind, method, model or SHIPPED / f"{method}.json"), options)
    if model is None and not getattr(parameters, "prepare", True):
        return load_parameters(kind, method, SHIPPED / "unprepared" / f"{method}.json", options)
    return parameters


def read_model(kind: type[Parameters], method: str, path: Path) -> Parameters:
    """Read and validate a model file. Every field must be there, so that defaults are free to change."""
    stored = model_format(method)
    document = stored.load(path, dict, _MAX_FILE_BYTES)
    if document.get("method") != method:
        cause = f"is a model for {shown(document.get('method'))}, not for {method!r}"
        raise ModelError(cause, stored.remedy, path)
    fields = document.get("parameters")
    if stored.check(document, path) == 1 and isinstance(fields, dict):
        fields = {name: value for name, value in _ADDED_IN_VERSION_2.items() if name in _hints(kind)} | fields
    try:
        return _checked(fields, kind, "parameters")
    except (ValueError, RecursionError) as error:
        raise stored.damaged(str(error), path) from error


def write_model(parameters: Any, method: str, output: Path) -> None:
    """Write a model file that `read_model` accepts, with one line to a number or list of numbers."""
    fields = dataclasses.asdict(_checked(dataclasses.asdict(parameters), type(parameters), "parameters"))
    document = model_format(method).header | {"method": method, "parameters": fields}
    with whole_file(output) as stream:
        stream.write(f"{_laid_out(document)}\n".encode())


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
    return _bare(hint) in _SINGLE_VALUES or get_origin(_bare(hint)) is Literal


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
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    if all(map(dataclasses.is_dataclass, choices)):
        return _record(value, choices, name)
    try:
        return converted(_plain(value, name), hint, name)
    except ValueError as error:
        if _is_single(hint):
            raise ValueError(f"{name} must be {_wanted(hint)}, not {shown(value)}") from error
        raise


def _record(value: Any, kinds: tuple[Any, ...], name: str) -> Any:
    """What msgspec does not do for dataclasses: choose one by its fields, and demand exactly those."""
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be an object, not {shown(value)}")
    kind = min(kinds, key=lambda kind: len(_hints(kind).keys() ^ value.keys()))
    hints = _hints(kind)
    for key in sorted(hints.keys() ^ value.keys()):
        raise ValueError(f"{key} is missing" if key in hints else f"{shown(key)} is not a known field")
    return kind(**{key: _checked(value[key], hint, key) for key, hint in hints.items()})


def _plain(value: Any, name: str) -> Any:
    """Turn NumPy's numbers into Python's, and refuse NaN and numbers of no usable size."""
    if isinstance(value, list | tuple):
        return [_plain(entry, name) for entry in value]
    if isinstance(value, dict):
        return {key: _plain(entry, name) for key, entry in value.items()}
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    number = int(value) if isinstance(value, numbers.Integral) else float(value)
    if not abs(number) < (_LARGEST_INTEGER if isinstance(number, int) else math.inf):
        raise ValueError(f"{name} holds {shown(value)}")
    return number


def _wanted(hint: Any) -> str:
    """Describe the values that an option takes."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        return f"one of {', '.join(map(str, arguments))}"
    if origin is Annotated:
        return f"{_wanted(arguments[0])} {arguments[1].description}"
    return _wanted(arguments[0]) if arguments else _SINGLE_VALUES[hint]


def _laid_out(value: Any, indent: str = "") -> str:
    inner = f"{indent}  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(entry, inner)}" for key, entry in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, tuple) and value and isinstance(value[0], tuple | dict):
        return "[\n" + ",\n".join(inner + _laid_out(entry, inner) for entry in value) + f"\n{indent}]"
    return json.dumps(value)
