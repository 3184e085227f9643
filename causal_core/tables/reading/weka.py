"""Weka's ARFF files."""

import re
from dataclasses import replace

import arff
import pandas as pd

from causal_core.model import limits
from causal_core.model.errors import InputError
from causal_core.tables.options import ReadOptions
from causal_core.tables.reading.encoding import to_utf8
from causal_core.tables.reading.frames import from_columns, from_series
from causal_core.tables.table import Table
from causal_core.tables.text import quoted

# The library knows no dates, which are text to us in any case.
_DATE_TYPE = re.compile(r"""^(\s*@attribute\s+(?:'[^']*'|"[^"]*"|\S+)\s+)date\b.*""", re.I | re.M)


def read_arff(name: str, content: bytes, options: ReadOptions) -> Table:
    content, encoding, question = to_utf8(name, content, options.encoding)
    limits.check_workbook_size(content.count(b"\n"), content.lower().count(b"@attribute"))
    text = _DATE_TYPE.sub(r"\1string", "\n".join(content.decode().replace("\t", " ").splitlines()))
    try:
        file = arff.loads(text)
    except (arff.ArffException, ValueError, OverflowError) as error:
        line = getattr(error, "line", 0)
        place = f" at line {line:,}" * (line > 0)
        raise InputError(
            f"{quoted(name)} starts like an ARFF file, but breaks that format's rules{place}. "
            "Correct it, or save the table as CSV."
        ) from None
    frame = pd.DataFrame(file["data"], columns=range(len(file["attributes"])))
    columns = [
        replace(from_series(label, frame[place]), categorical=isinstance(kind, list))
        for place, (label, kind) in enumerate(file["attributes"])
    ]
    reading, questions = ReadOptions(encoding=encoding), tuple(filter(None, [question]))
    return replace(from_columns(name, columns), reading=reading, questions=questions)
