"""A file that holds more than one table."""

import io
from functools import cache

import pandas as pd

from tests.data.samples import survey


@cache
def two_sheets():
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for seed, name in enumerate(["First", "Later"]):
            survey(seed=seed).to_excel(writer, sheet_name=name, index=False)
    return book.getvalue()
