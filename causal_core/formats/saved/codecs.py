"""The parts from which `schema.py` is built. Each writes one kind of value as JSON, and reads it.

Reading raises `ValueError`, `TypeError` or `KeyError` where the file does not fit.
"""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa


class Blobs(Protocol):
    """Where arrays and bytes are kept, beside the JSON."""

    def put(self, content: bytes) -> str: ...

    def get(self, key: str) -> bytes: ...


class Codec(NamedTuple):
    write: Callable[[Any, Blobs], Any]
    read: Callable[[Any, Blobs], Any]


def _expect(saved: Any, kind: type) -> Any:
    if type(saved) is not kind:
        raise TypeError(f"a {type(saved).__name__} stands where a {kind.__name__} should")
    return saved


def _read_number(saved: Any, _: Blobs) -> float:
    return float(saved if type(saved) is int or saved in ("inf", "-inf") else _expect(saved, float))


# JSON can spell half a character, which nothing could write out again, and `encode` refuses.
TEXT = Codec(lambda value, _: str(value), lambda saved, _: _expect(saved, str).encode().decode())
WHOLE = Codec(lambda value, _: int(value), lambda saved, _: _expect(saved, int))
FLAG = Codec(lambda value, _: bool(value), lambda saved, _: _expect(saved, bool))
NUMBER = Codec(lambda value, _: float(value) if math.isfinite(value) else str(value), _read_number)
BYTES = Codec(lambda value, blobs: blobs.put(value), lambda saved, blobs: blobs.get(saved))


def _read_texts(saved: Any, blobs: Blobs) -> pa.Array:
    return pa.array(many(TEXT).read(json.loads(blobs.get(saved)), blobs), pa.string())


# A long list of them.
TEXTS = Codec(lambda value, blobs: blobs.put(json.dumps(value.to_pylist()).encode()), _read_texts)


def one_of(choices: Iterable[str]) -> Codec:
    """Some words, or the members of a `StrEnum`."""
    known = {str(choice): choice for choice in choices}
    return Codec(TEXT.write, lambda saved, _: known[saved])


def array(dtype: str) -> Codec:
    """The type of the elements comes from the schema, never from the file."""

    def write(value: Any, blobs: Blobs) -> Any:
        return {"shape": list(value.shape), "blob": blobs.put(np.asarray(value, dtype).tobytes())}

    def read(saved: Any, blobs: Blobs) -> Any:
        return np.frombuffer(blobs.get(saved["blob"]), dtype).reshape(saved["shape"]).copy()

    return Codec(write, read)


def optional(part: Codec) -> Codec:
    return Codec(
        lambda value, blobs: None if value is None else part.write(value, blobs),
        lambda saved, blobs: None if saved is None else part.read(saved, blobs),
    )


def many(part: Codec) -> Codec:
    return Codec(
        lambda value, blobs: [part.write(item, blobs) for item in value],
        lambda saved, blobs: tuple(part.read(item, blobs) for item in _expect(saved, list)),
    )


def pair(first: Codec, second: Codec) -> Codec:
    def read(saved: Any, blobs: Blobs) -> Any:
        a, b = _expect(saved, list)
        return first.read(a, blobs), second.read(b, blobs)

    return Codec(lambda v, blobs: [first.write(v[0], blobs), second.write(v[1], blobs)], read)


def by_name(part: Codec) -> Codec:
    return Codec(
        lambda value, blobs: {name: part.write(item, blobs) for name, item in value.items()},
        lambda saved, blobs: {
            n: part.read(item, blobs) for n, item in _expect(saved, dict).items()
        },
    )


def either(**kinds: tuple[type, Codec]) -> Codec:
    """A value of one of several types, under the key that says which."""

    def write(value: Any, blobs: Blobs) -> Any:
        fitting = ((key, part) for key, (kind, part) in kinds.items() if isinstance(value, kind))
        return {key: part.write(value, blobs) for key, part in fitting}

    def read(saved: Any, blobs: Blobs) -> Any:
        ((key, value),) = _expect(saved, dict).items()
        return kinds[key][1].read(value, blobs)

    return Codec(write, read)


def record(build: Callable[..., Any], /, **parts: Codec) -> Codec:
    """A key that the file lacks takes the record's default, and an unknown one is passed over."""

    def write(value: Any, blobs: Blobs) -> Any:
        return {key: part.write(getattr(value, key), blobs) for key, part in parts.items()}

    def read(saved: Any, blobs: Blobs) -> Any:
        known = (key for key in _expect(saved, dict) if key in parts)
        return build(**{key: parts[key].read(saved[key], blobs) for key in known})

    return Codec(write, read)
