"""The models that settings can name, and how each takes the data.

This is all that the rooms below `models/` know of a model.
"""

from dataclasses import dataclass
from enum import StrEnum


class View(StrEnum):
    """How a table is coded for a model."""

    BANDS = "bands"  # every column is categorical, so measurements are cut into bands
    VALUES = "values"  # measurements keep their numbers, and a row with gaps is partly used


@dataclass(frozen=True)
class ModelEntry:
    """A model in the catalogue.

    Attributes
    ----------
    view : View
        The coding of the data that it is fitted to.
    path : str
        Its class, as "module:name". It is imported only when it is used.
    """

    view: View
    path: str


MODELS = {
    "tables": ModelEntry(View.BANDS, "causal_core.models.counts.model:CountModel"),
    "additive": ModelEntry(View.VALUES, "causal_core.models.additive.model:AdditiveModel"),
}
DEFAULT_MODEL = "tables"  # of a dataset for which none has been chosen


def view_of(model: str) -> View:
    """The view of the data that a model takes, by its name. Empty is the default model."""
    return MODELS[model or DEFAULT_MODEL].view
