"""A result as plain text."""

from causal_core.model.result import Result


def to_text(result: Result) -> str:
    return "\n".join(" ↔ ".join(confounder.between) for confounder in result.supported)
