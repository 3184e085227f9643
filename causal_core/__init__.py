"""Find hidden common causes in a table. Start with `discover`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from causal_core.discovery import discover, learn_dag
    from causal_core.model.dataset import Dataset
    from causal_core.model.errors import Cancelled, InputError, LimitError
    from causal_core.model.knowledge import Knowledge
    from causal_core.model.progress import Progress
    from causal_core.model.result import Result
    from causal_core.model.settings import Settings
    from causal_core.tables.knowledge_file import read_knowledge
    from causal_core.tables.options import Choices, ColumnChoice, ReadOptions
    from causal_core.tables.prepare import prepare, read_dataset
    from causal_core.tables.read import read_table

# Each name is imported on first use, so that `confounders --help` does not wait for numba.
_HOMES = {
    "Cancelled": "model.errors",
    "Choices": "tables.options",
    "ColumnChoice": "tables.options",
    "Dataset": "model.dataset",
    "InputError": "model.errors",
    "Knowledge": "model.knowledge",
    "LimitError": "model.errors",
    "Progress": "model.progress",
    "ReadOptions": "tables.options",
    "Result": "model.result",
    "Settings": "model.settings",
    "discover": "discovery",
    "learn_dag": "discovery",
    "prepare": "tables.prepare",
    "read_dataset": "tables.prepare",
    "read_knowledge": "tables.knowledge_file",
    "read_table": "tables.read",
}

__all__ = [
    "Cancelled",
    "Choices",
    "ColumnChoice",
    "Dataset",
    "InputError",
    "Knowledge",
    "LimitError",
    "Progress",
    "ReadOptions",
    "Result",
    "Settings",
    "discover",
    "learn_dag",
    "prepare",
    "read_dataset",
    "read_knowledge",
    "read_table",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
