"""The sentence on batches that show in the order of a file's rows."""

from collections.abc import Sequence

from causal_core.data.text import listing
from causal_core.explain.notices.wording import words


@words("row-order")
def _row_order(columns: Sequence[str], sorted_by: Sequence[str], blocks: int) -> str:
    sorting = f"is sorted by {listing(sorted_by, 4)}, but also " if sorted_by else ""
    return (
        f"A row's position in the file predicts {listing(columns, 4)}. The file {sorting}falls "
        f"into about {blocks} blocks, which looks like batches or waves, or like a file sorted by "
        "something that is not analysed. Whatever differs between the blocks is a hidden cause of "
        "these columns: add the block as a column to allow for it."
    )
