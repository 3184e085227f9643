"""Which model suits a table. docs/measurements.md has the rule, and what it rests on."""

from dataclasses import replace

from causal_core.model.dataset import Dataset

MEASURED_SHARE = 0.2  # of the columns; from here on, bands would throw away too much
_PROBED_COLUMNS, _PROBED_ROWS = 24, 20_000
_MOST_LEVELS = 12


def with_model(dataset: Dataset, model: str) -> Dataset:
    """The dataset under this value of the setting `model`, with the choice made if it is open."""
    if dataset.model or model != "auto":
        return dataset.under(model)
    measurements = sum(column.kind == "measurement" for column in dataset.columns)
    model, reason = suggest_model(dataset, measurements)
    return replace(dataset, model=model, model_reason=reason)


def suggest_model(dataset: Dataset, measurements: int) -> tuple[str, str]:
    """A model, and the reason as a clause. `measurements` counts those that are not to be cut."""
    columns = len(dataset.columns)
    if measurements >= MEASURED_SHARE * columns:
        verb = "is a measurement" if measurements == 1 else "are measurements"
        return "additive", f"{measurements} of the {columns} columns {verb}"
    return "tables", "categories"
