"""Frozen records as JSON, and back. Reading builds only what the annotations of a record name.

A field is found by its name. One that the file lacks takes its default, and one that the record
no longer has is passed over, so records may grow without a new format. Whoever renames a field,
or adds one with no default, must raise `saved.FORMAT` and convert the older files.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import fields
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Protocol, Union, get_args, get_origin, get_type_hints

import numpy as np

_ARRAY_TYPES = {"<u2", "<i8", "<f8"}


class Blobs(Protocol):
    """Where arrays and bytes are kept, beside the JSON."""

    def put(self, content: bytes) -> str: ...

    def get(self, key: str) -> bytes: ...


def encode(value: Any, annotation: Any, blobs: Blobs) -> Any:
    """`value`, which is of the annotated type, as what JSON holds."""
    if value is None:
        return None
    kind, parts = _take_apart(annotation)
    if kind is tuple:
        return [encode(*pair, blobs) for pair in _with_types(value, parts)]
    if kind in (Mapping, dict):
        return {name: encode(item, parts[1], blobs) for name, item in value.items()}
    if kind is np.ndarray:
        array = np.asarray(value, _array_type(parts))
        return {"shape": list(array.shape), "blob": blobs.put(array.tobytes())}
    if kind is bytes:
        return blobs.put(value)
    if hasattr(kind, "__dataclass_fields__"):
        return {n: encode(getattr(value, n), of, blobs) for n, of in field_types(kind).items()}
    if kind is float and not math.isfinite(value):
        return str(value)
    return kind(value).value if issubclass(kind, Enum) else kind(value)


def decode(saved: Any, annotation: Any, blobs: Blobs, allowed: Collection[type]) -> Any:
    """The inverse of `encode`. Only records in `allowed` are built, and each checks itself.

    Raises `ValueError`, `TypeError` or `KeyError` where `saved` does not fit the annotation.
    """
    if saved is None and NoneType in get_args(annotation):
        return None
    kind, parts = _take_apart(annotation)
    if kind is tuple:
        pairs = _with_types(_expect(saved, list), parts)
        return tuple(decode(*pair, blobs, allowed) for pair in pairs)
    if kind in (Mapping, dict):
        items = _expect(saved, dict).items()
        return {name: decode(item, parts[1], blobs, allowed) for name, item in items}
    if kind is np.ndarray:
        content = blobs.get(_expect(saved, dict)["blob"])
        return np.frombuffer(content, _array_type(parts)).reshape(saved["shape"]).copy()
    if kind is bytes:
        return blobs.get(saved)
    if kind in allowed:
        known = {n: of for n, of in field_types(kind).items() if n in _expect(saved, dict)}
        return kind(**{n: decode(saved[n], of, blobs, allowed) for n, of in known.items()})
    return _decode_plain(saved, kind)


@cache
def field_types(record: type) -> dict[str, Any]:
    hints = get_type_hints(record)
    return {field.name: hints[field.name] for field in fields(record) if field.init}


def _decode_plain(saved: Any, kind: type) -> Any:
    if issubclass(kind, Enum):
        return kind(saved)
    if kind is float and (type(saved) is int or saved in ("inf", "-inf")):
        return float(saved)
    if kind not in (str, int, float, bool):
        raise TypeError(f"a {kind.__name__} may not be read from a file")
    if kind is str:
        _expect(saved, str).encode()  # JSON can spell half a character, which nothing can write
    return _expect(saved, kind)


def _take_apart(annotation: Any) -> tuple[Any, tuple[Any, ...]]:
    """The class of an annotation and its arguments, without any `| None`."""
    if get_origin(annotation) in (UnionType, Union):
        (annotation,) = (option for option in get_args(annotation) if option is not NoneType)
    origin = get_origin(annotation) or annotation
    if hasattr(origin, "__value__"):  # an alias, as NDArray is in later versions of NumPy
        return _take_apart(origin.__value__[get_args(annotation)])
    return origin, get_args(annotation)


def _with_types(items: Collection[Any], parts: tuple[Any, ...]) -> list[tuple[Any, Any]]:
    types = parts[:1] * len(items) if parts[-1] is Ellipsis else parts
    return list(zip(items, types, strict=True))


def _array_type(parts: tuple[Any, ...]) -> str:
    """Little-endian on every computer. It comes from the annotation, never from the file."""
    (scalar,) = get_args(parts[1])
    code = np.dtype(scalar).newbyteorder("<").str
    if code not in _ARRAY_TYPES:
        raise TypeError(f"an array of {code} cannot be saved")
    return str(code)


def _expect(saved: Any, kind: type) -> Any:
    if type(saved) is not kind:
        raise TypeError(f"a {type(saved).__name__} stands where a {kind.__name__} should")
    return saved
