"""Tables from pandas."""

import pandas as pd

from causal_core.tables.table import RawColumn, Table


def from_frame(frame: pd.DataFrame, name: str = "the table") -> Table:
    cells = {str(n): frame[n].astype(str).where(frame[n].notna(), "").tolist() for n in frame}
    return Table(name, tuple(RawColumn.from_text(n, column) for n, column in cells.items()))
