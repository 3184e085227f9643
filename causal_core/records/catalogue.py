"""The models and the kinds of hidden cause, by the names that settings and results use.

This is all that the rooms below `models/` and `latent/` know of them.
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


def default_model(view: View) -> str:
    """The name of the first model that takes this view."""
    return next(name for name, entry in MODELS.items() if entry.view is view)


DEFAULT_MODEL = default_model(View.BANDS)  # of a dataset for which none has been chosen


def view_of(model: str) -> View:
    """The view of the data that a model takes, by its name. Empty is the default model."""
    return MODELS[model or DEFAULT_MODEL].view


@dataclass(frozen=True)
class KindEntry:
    """A kind of hidden cause of many columns, in the catalogue.

    Attributes
    ----------
    path : str
        Its subclass of `latent.groups.kind.CauseKind`, as "module:name".
    is_continuous : bool
        Whether a row has a score on it, and not a class.
    flag : str
        The option of the command line that names such a cause, so that a question can adjust for
        it. A kind with none cannot be named.
    """

    path: str
    is_continuous: bool = False
    flag: str = ""

    @property
    def value_name(self) -> str:
        """What a row's value of such a cause is called."""
        return "score" if self.is_continuous else "class"


# Where two kinds find the same cause with the same grade, the earlier one is reported.
KINDS = {
    "classes": KindEntry("causal_core.latent.populations.kind:Populations", flag="--population"),
    "trait": KindEntry("causal_core.latent.traits.kind:Traits", is_continuous=True, flag="--trait"),
}
