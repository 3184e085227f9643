"""Records to the JSON of a saved analysis and back, by cattrs and the keys in `schema.py`.

A file is never trusted. Reading builds only the records that the schema lists, takes a value only
if it already has the right type, and raises `ValueError`, `TypeError` or `KeyError` otherwise.
"""

import json
import math
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import fields, is_dataclass, replace
from enum import StrEnum
from functools import cache, partial
from itertools import starmap
from typing import Any, TypeVar, get_args, get_origin

import numpy as np
import pyarrow as pa
from cattrs import Converter, override
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn

from causal_core.data.options import Names
from causal_core.formats.saved.blobs import Blobs
from causal_core.formats.saved.schema import HOLDS_THE_RESULT, KEYS, TAGS
from causal_core.formats.study import Study
from causal_core.records.evidence import LinkStatus
from causal_core.records.notice import Notice
from causal_core.records.result import Result
from causal_core.records.source import Codes, Floats, Integers

Record = TypeVar("Record")

_DTYPES = {Codes: np.uint16, Integers: np.int64, Floats: np.float64}
_blobs: ContextVar[Blobs] = ContextVar("blobs")  # of the file at hand; cattrs passes no context


def to_saved(record: object, blobs: Blobs) -> Any:
    """The JSON of a record. Its arrays and bytes are added to `blobs`."""
    return _with_blobs(blobs, _converter().unstructure, record)


def from_saved(saved: Any, kind: type[Record], blobs: Blobs) -> Record:
    """The record of this `kind` that `to_saved` wrote.

    A key that the file lacks takes the record's default, and an unknown one is passed over.
    """
    return _with_blobs(blobs, _converter().structure, saved, kind)


def study_from_saved(saved: Any, blobs: Blobs) -> Study:
    """Like `from_saved`, and gives the study's result back to the parts that refer to it."""
    result = from_saved(saved["result"], Result, blobs)
    stability = saved.get("stability")
    parts = {
        "result": result,
        "stability": stability if stability is None else stability | {"result": result},
        "hidings": [hiding | {"before": result} for hiding in saved.get("hidings", [])],
    }
    study = from_saved(saved | parts, Study, blobs)
    if study.power is None:
        return study
    sites = (
        replace(site, status=result.links.get(site.between, LinkStatus.UNLINKED))
        for site in study.power.sites
    )
    return study.with_power(replace(study.power, sites=tuple(sites)))


def _with_blobs(blobs: Blobs, convert: Callable[..., Any], *arguments: Any) -> Any:
    token = _blobs.set(blobs)
    try:
        return convert(*arguments)
    finally:
        _blobs.reset(token)


@cache
def _converter() -> Converter:
    converter = Converter(detailed_validation=False, unstruct_collection_overrides={tuple: list})
    converter.register_unstructure_hook_factory(is_dataclass, _record_writer)
    converter.register_structure_hook_factory(is_dataclass, _record_reader)
    converter.register_structure_hook_factory(lambda kind: get_origin(kind) is tuple, _tuple_reader)

    def register(kind: Any, write: Callable[[Any], Any], read: Callable[[Any], Any]) -> None:
        if isinstance(kind, type):
            converter.register_unstructure_hook(kind, write)
            converter.register_structure_hook(kind, lambda saved, _: read(saved))
        else:
            converter.register_unstructure_hook_func(lambda other: other == kind, write)
            converter.register_structure_hook_func(
                lambda other: other == kind, lambda s, _: read(s)
            )

    # JSON can spell half a character, which nothing could write out again, and `encode` refuses.
    register(str, str, lambda saved: _expect(saved, str).encode().decode())
    converter.register_structure_hook(StrEnum, lambda saved, kind: kind(saved))
    register(int, int, partial(_expect, kind=int))
    register(bool, bool, partial(_expect, kind=bool))
    register(float, lambda x: float(x) if math.isfinite(x) else str(x), _read_float)
    register(bytes, lambda content: _blobs.get().put(content), lambda name: _blobs.get().get(name))
    register(pa.Array, _write_texts, _read_texts)
    register(Notice, Notice.to_dict, _read_notice)
    register(Names, lambda names: list(names) if type(names) is tuple else names, _read_names)
    for kind, dtype in _DTYPES.items():
        register(kind, partial(_write_array, dtype), partial(_read_array, dtype))
    for union, kinds in TAGS.items():
        register(union, partial(_write_tagged, kinds), partial(_read_tagged, kinds))
    return converter


def _unsaved_fields(kind: Any) -> dict[str, Any]:
    saved = KEYS[kind].split()
    return {field.name: override(omit=True) for field in fields(kind) if field.name not in saved}


def _record_writer(kind: Any, converter: Converter) -> Callable[[Any], Any]:
    return make_dict_unstructure_fn(kind, converter, **_unsaved_fields(kind))


def _record_reader(kind: Any, converter: Converter) -> Callable[[Any, Any], Any]:
    skipped = _unsaved_fields(kind)
    skipped.pop(HOLDS_THE_RESULT.get(kind, ""), None)
    read = make_dict_structure_fn(kind, converter, **skipped)
    return lambda saved, _: saved if isinstance(saved, kind) else read(_expect(saved, dict), kind)


def _tuple_reader(kind: Any, converter: Converter) -> Callable[[Any, Any], Any]:
    """cattrs alone would take any iterable, and so read the text "AB" as two names."""
    parts = get_args(kind)

    def read(saved: Any, _: Any) -> tuple[Any, ...]:
        kinds = parts[:1] * len(saved) if parts[-1] is ... else parts
        return tuple(starmap(converter.structure, zip(_expect(saved, list), kinds, strict=True)))

    return read


def _expect(saved: Any, kind: type) -> Any:
    if type(saved) is not kind:
        raise TypeError(f"a {type(saved).__name__} stands where a {kind.__name__} should")
    return saved


def _read_float(saved: Any) -> float:
    return float(saved if type(saved) is int or saved in ("inf", "-inf") else _expect(saved, float))


def _read_names(saved: Any) -> Names:
    if type(saved) is list:
        return _converter().structure(saved, tuple[str, ...])
    return None if saved is None else _converter().structure(saved, str)


def _write_array(dtype: Any, array: Any) -> Any:
    return _blobs.get().put_array(array, dtype)


def _read_array(dtype: Any, saved: Any) -> Any:
    return _blobs.get().get_array(saved, dtype)


def _write_texts(texts: pa.Array) -> str:
    return _blobs.get().put(json.dumps(texts.to_pylist()).encode())


def _read_texts(name: str) -> pa.Array:
    texts = _converter().structure(json.loads(_blobs.get().get(name)), tuple[str, ...])
    return pa.array(texts, pa.string())


def _read_notice(saved: Any) -> Notice:
    parts = [saved["code"], saved["message"], saved.get("columns", [])]
    code, message, columns = _converter().structure(parts, tuple[str, str, tuple[str, ...]])
    if not message:
        raise ValueError("a notice has no words")
    return Notice.worded(code, message, columns)


def _write_tagged(kinds: dict[str, type], record: Any) -> Any:
    tag = next(tag for tag, kind in kinds.items() if isinstance(record, kind))
    return {tag: _converter().unstructure(record)}


def _read_tagged(kinds: dict[str, type], saved: Any) -> Any:
    ((tag, record),) = _expect(saved, dict).items()
    return _converter().structure(record, kinds[tag])
