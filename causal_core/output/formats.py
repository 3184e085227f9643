"""Every format that a result can be written in."""

import json
from collections.abc import Callable

from causal_core.model.result import Result
from causal_core.output.text import to_text


def to_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=1, ensure_ascii=False, allow_nan=False)


FORMATS: dict[str, Callable[[Result], str | bytes]] = {"text": to_text, "json": to_json}
