"""Records as the JSON that commands print. Each record lists its keys, and cattrs does the rest."""

from dataclasses import is_dataclass
from enum import StrEnum
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar


class Serialisable:
    """A record with a public JSON form.

    Attributes
    ----------
    json_keys : tuple of str
        Its keys, in order. "gain" is the attribute of that name, "code=lack" is the attribute
        `lack` under the key "code", and "columns=inquiry.between" follows a dotted path. They are
        spelt out so that renaming or adding an attribute never changes what programs read.
    """

    json_keys: ClassVar[tuple[str, ...]] = ()

    def json_fields(self) -> dict[str, Any]:
        """The value of each key. Override it for keys that are computed; values may be records."""
        keys = (key.partition("=") for key in self.json_keys)
        return {key: attrgetter(path or key)(self) for key, _, path in keys}

    def to_dict(self) -> dict[str, Any]:
        """The record as plain dictionaries, lists, text and numbers, ready for `json.dumps`."""
        return as_json(self.json_fields())


def as_json(value: Any) -> Any:
    """Any nesting of records, enumerations, mappings and sequences, as JSON's own types."""
    return _converter().unstructure(value)


@cache
def _converter() -> Any:
    """Imported late, as most commands print no JSON."""
    from cattrs import Converter

    converter = Converter(unstruct_collection_overrides={tuple: list})
    converter.register_unstructure_hook(Serialisable, lambda record: record.to_dict())
    converter.register_unstructure_hook(StrEnum, str)
    converter.register_unstructure_hook_func(is_dataclass, _refuse)
    return converter


def _refuse(record: object) -> None:
    """cattrs would write every field, and so make them all public."""
    raise TypeError(f"{type(record).__name__} lists no JSON keys.")
