"""Find hidden common causes in a table. Start with `discover`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from causal_core.analysis.classes import class_table as class_table
    from causal_core.analysis.classes import match_left_out as match_left_out
    from causal_core.analysis.classes import profile_classes as profile_classes
    from causal_core.analysis.comparison import compare_graphs as compare_graphs
    from causal_core.analysis.cross_tables import cross_tabulate as cross_tabulate
    from causal_core.analysis.effects.question import estimate_effect as estimate_effect
    from causal_core.analysis.hiding import hide_columns as hide_columns
    from causal_core.analysis.inquiry import inquire as inquire
    from causal_core.analysis.model_check import check_model as check_model
    from causal_core.analysis.power import estimate_power as estimate_power
    from causal_core.analysis.stability import measure_stability as measure_stability
    from causal_core.analysis.suspicion import weigh_suspicion as weigh_suspicion
    from causal_core.analysis.thresholds import sweep_thresholds as sweep_thresholds
    from causal_core.discovery import discover as discover
    from causal_core.discovery import learn_dag as learn_dag
    from causal_core.model.dataset import Dataset as Dataset
    from causal_core.model.errors import Cancelled as Cancelled
    from causal_core.model.errors import InputError as InputError
    from causal_core.model.errors import LimitError as LimitError
    from causal_core.model.knowledge import Knowledge as Knowledge
    from causal_core.model.progress import Progress as Progress
    from causal_core.model.result import Result as Result
    from causal_core.model.settings import Settings as Settings
    from causal_core.output.formats import export as export
    from causal_core.output.saved import open_analysis as open_analysis
    from causal_core.output.saved import save_analysis as save_analysis
    from causal_core.output.study import Origin as Origin
    from causal_core.output.study import Study as Study
    from causal_core.stats.row_order import examine_row_order as examine_row_order
    from causal_core.tables.graph_file import parse_graph as parse_graph
    from causal_core.tables.graph_file import read_graph as read_graph
    from causal_core.tables.knowledge_file import read_knowledge as read_knowledge
    from causal_core.tables.options import Choices as Choices
    from causal_core.tables.options import ColumnChoice as ColumnChoice
    from causal_core.tables.options import ReadOptions as ReadOptions
    from causal_core.tables.prepare import prepare as prepare
    from causal_core.tables.prepare import read_dataset as read_dataset
    from causal_core.tables.read import read_table as read_table
    from causal_core.tables.review import review as review

# Each name is imported on first use, so that `confounders --help` does not wait for numba.
_HOMES = {
    "Cancelled": "model.errors",
    "Choices": "tables.options",
    "ColumnChoice": "tables.options",
    "Dataset": "model.dataset",
    "InputError": "model.errors",
    "Knowledge": "model.knowledge",
    "LimitError": "model.errors",
    "Origin": "output.study",
    "Progress": "model.progress",
    "ReadOptions": "tables.options",
    "Result": "model.result",
    "Settings": "model.settings",
    "Study": "output.study",
    "check_model": "analysis.model_check",
    "class_table": "analysis.classes",
    "compare_graphs": "analysis.comparison",
    "cross_tabulate": "analysis.cross_tables",
    "discover": "discovery",
    "estimate_effect": "analysis.effects.question",
    "estimate_power": "analysis.power",
    "examine_row_order": "stats.row_order",
    "export": "output.formats",
    "hide_columns": "analysis.hiding",
    "inquire": "analysis.inquiry",
    "learn_dag": "discovery",
    "match_left_out": "analysis.classes",
    "measure_stability": "analysis.stability",
    "open_analysis": "output.saved",
    "parse_graph": "tables.graph_file",
    "prepare": "tables.prepare",
    "profile_classes": "analysis.classes",
    "read_dataset": "tables.prepare",
    "read_graph": "tables.graph_file",
    "read_knowledge": "tables.knowledge_file",
    "read_table": "tables.read",
    "review": "tables.review",
    "save_analysis": "output.saved",
    "sweep_thresholds": "analysis.thresholds",
    "weigh_suspicion": "analysis.suspicion",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
