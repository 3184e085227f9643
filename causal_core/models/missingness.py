"""Does whether a value is missing depend on the columns of a finding?"""

from collections.abc import Iterator, Sequence

from causal_core.models.counts.coding import predicts_gaps
from causal_core.records.dataset import Dataset
from causal_core.records.evidence import Confounder, Grade
from causal_core.records.group import Group
from causal_core.records.notice import Notice


def gap_notices(
    dataset: Dataset, pairs: Sequence[Confounder], groups: Sequence[Group]
) -> Iterator[Notice]:
    """Warn where the columns behind a finding predict one another's gaps.

    Using only the available rows is then a selection, which can link columns.

    Parameters
    ----------
    dataset
        The data.
    pairs, groups
        The findings. Rejected pairs are passed over.

    Yields
    ------
    Iterator[Notice]
        One for each finding and each such column with gaps.
    """
    findings = [(group.columns, group.columns) for group in groups]
    for pair in pairs:
        if pair.grade is not Grade.REJECTED:
            used = {
                name
                for witness in pair.witnesses
                for t in witness.tests
                for name in (t.x, *t.given)
            }
            findings.append((pair.between, tuple(sorted(used.union(pair.between, *pair.parents)))))
    for ends, used_columns in findings:
        for gappy in (name for name in used_columns if dataset.column(name).skips_gaps):
            if gappy in dataset.past:  # it lacks only the first step, and those after a gap
                continue
            others = (name for name in used_columns if name != gappy)
            if causes := [name for name in others if predicts_gaps(dataset, name, gappy)]:
                yield Notice("informative-gaps", (gappy, *causes), finding=ends)
