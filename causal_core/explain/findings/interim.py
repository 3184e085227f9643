"""An unfinished analysis in plain words, which give no grade and rule nothing out."""

from collections.abc import Sequence

from causal_core.records.interim import Interim
from causal_core.records.phrases import counted, joined, names

UNFINISHED = "Unfinished: this is the learnt DAG, and its links may still change."
CANDIDATE = "Candidate hidden cause (unfinished)"


def describe_interim(interim: Interim) -> str:
    """That the graph is unfinished, how much has been found, and what is still to come."""
    searches = {"pairs": interim.pairs, "groups": interim.groups}
    said = [UNFINISHED]
    if count := sum(len(found or ()) for found in searches.values()):
        said.append(f"{counted(count, 'candidate')} so far, listed beneath the graph.")
    if sought := [name for name, found in searches.items() if found is None]:
        said.append(f"Still looking for hidden causes of {joined(sought)} of columns.")
    else:
        said.append("The last checks are running.")
    return " ".join(said)


def describe_candidate(columns: Sequence[str]) -> str:
    """A pair or a group that has been found so far."""
    return f"Unfinished: {names(columns, 6)} may share a hidden cause."


def named_groups(interim: Interim) -> dict[str, tuple[str, ...]]:
    """The columns of each group so far, by what its node is called."""
    return {f"Candidate {n}": columns for n, columns in enumerate(interim.groups or (), 1)}


def candidate_lines(interim: Interim) -> list[str]:
    """A line for each finding so far, the groups first."""
    groups = named_groups(interim).items()
    lines = [f"{name}. {describe_candidate(columns)}" for name, columns in groups]
    return [*lines, *map(describe_candidate, interim.pairs or ())]
