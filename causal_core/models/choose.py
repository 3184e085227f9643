"""From a model's name, by way of the catalogue, to its class or to a model of some data."""

from pkgutil import resolve_name

from causal_core.data.preparation.model_choice import with_model
from causal_core.models.base import Model
from causal_core.models.column_order import in_content_order
from causal_core.models.lags import with_past
from causal_core.records.catalogue import DEFAULT_MODEL, MODELS
from causal_core.records.dataset import Dataset
from causal_core.records.settings import Settings
from causal_core.runtime.progress import Progress


def model_class(name: str) -> type[Model]:
    """Look up a model's class, which tells a view what it needs without fitting anything.

    Parameters
    ----------
    name
        A name in the catalogue, such as `result.model`. Empty for the default.

    Returns
    -------
    type[Model]
        The class.
    """
    return resolve_name(MODELS[name or DEFAULT_MODEL].path)


def choose_model(dataset: Dataset, settings: Settings, progress: Progress | None = None) -> Model:
    """Fit the model that the settings ask for.

    Parameters
    ----------
    dataset
        The data. It is recoded if that model takes another view of it, and a series gets its past.
    settings
        They name the model, or leave the choice to the data.
    progress
        For cancelling.

    Returns
    -------
    Model
        The model.

    Raises
    ------
    InputError
        If the model cannot be fitted to a table of this shape.
    """
    dataset = with_model(dataset.by_name, settings.model)
    dataset.check_has_graph()
    chosen = model_class(dataset.model)
    dataset = with_past(dataset) if chosen.learns_within else dataset.present
    return chosen(in_content_order(dataset), settings, progress)
