"""From a file to a table. The content decides the format, so a wrong extension does no harm."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from causal_core.data.options import ReadOptions
from causal_core.data.reading.delimited import read_delimited
from causal_core.data.reading.isolated import read_labelled, read_transport, read_workbook
from causal_core.data.reading.layout import arrange
from causal_core.data.reading.turned import turning_doubt, with_header
from causal_core.data.table import Table
from causal_core.data.text import quoted
from causal_core.records import limits
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice
from causal_core.runtime.files import read_file

_SIGNATURES = {
    "zip": rb"PK\x03\x04",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "spss": rb"\$FL[23]",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "arff": rb"(?i)(\xef\xbb\xbf)?(\s|%[^\r\n]*+)*+@relation\s",
    "parquet": rb"PAR1[\x00-\x1f]",
    "gzip": rb"\x1f\x8b",
}
_NOT_TABLES = {
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00\x00",
    "a PDF document": rb"%PDF-",
    "a formatted document": rb"\{\\rtf",
    "a web page or XML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table|svg)\b",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*[\[{]|\{\s*")',
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00",
    "a Tetrad graph or knowledge file": rb"Graph Nodes:|/knowledge\s",
}
_EXTENSIONS = {
    "text": (".csv", ".tsv", ".txt"),
    "workbook": (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    "spss": (".sav", ".zsav"),
    "stata": (".dta",),
    "sas": (".sas7bdat",),
    "xport": (".xpt",),
    "arff": (".arff",),
    "parquet": (".parquet",),
}
_WORKBOOK_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")


def read_table(path: str | Path, options: ReadOptions | None = None) -> Table:
    """Read delimited text, Excel, ODS, SPSS, Stata, SAS, ARFF or Parquet.

    Parameters
    ----------
    path
        The file. Its content decides the format, and it may be gzipped.
    options
        How to read it. By default that is detected.

    Returns
    -------
    Table
        Its cells as text, with `notices` and `questions` on all that was passed over or assumed.

    Raises
    ------
    InputError
        If the file holds no usable table. The message gives the cause and the cure.
    """
    return read_bytes(Path(path).name, read_file(path), options)


def read_bytes(name: str, content: bytes, options: ReadOptions | None = None) -> Table:
    """Read an upload, as `read_table` reads a file.

    Parameters
    ----------
    name
        The file's, for messages.
    content
        Its bytes.
    options
        How to read it.

    Returns
    -------
    Table
        As `read_table` returns it.

    Raises
    ------
    InputError
        If it holds no usable table.
    """
    options = options or ReadOptions()
    limits.check_bytes(name, len(content), limits.MAX_FILE_BYTES)
    if _format(content) == "gzip":
        content = _gunzip(name, content)
    kind = _format(content)
    if kind == "zip":
        _check_zipped_workbook(name, content)
        kind = "workbook"
    if options.sheet and kind not in ("workbook", "xport"):
        raise InputError(f"{quoted(name)} is not a workbook, so it has no sheets. Choose none.")
    table = _read_as(kind, name, content, options)
    if kind not in ("text", "workbook"):  # these have no layout to find, but may be turned too
        table = _turned_as_asked(table, options)
    return replace(table, options=options, notices=(*_wrong_extension(name, kind), *table.notices))


def _format(content: bytes) -> str:
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, content)), "text")


def _read_as(kind: str, name: str, content: bytes, options: ReadOptions) -> Table:
    if kind == "workbook":
        return read_workbook(name, content, options)
    if kind == "xport":
        return read_transport(name, content, options)
    if kind in ("spss", "stata", "sas"):
        return read_labelled(name, content, kind, options.encoding)
    if kind == "arff":
        from causal_core.data.reading.weka import read_arff

        return read_arff(name, content, options)
    if kind == "parquet":
        from causal_core.data.reading.parquet import read_parquet

        return read_parquet(name, content)
    for what, start in _NOT_TABLES.items():
        if re.match(start, content[:1_000], re.DOTALL):
            raise _not_a_table(name, what)
    return read_delimited(name, content, options)


def _turned_as_asked(table: Table, options: ReadOptions) -> Table:
    if options.turn:
        places, plain = np.arange(table.row_count + 1), ReadOptions(skip_rows=0, turn=True)
        turned = arrange(table.name, with_header(table.columns), plain, places)
        return replace(table, columns=turned.columns, row_numbers=turned.row_numbers)
    doubt = turning_doubt(table.columns) if options.turn is None else None
    return replace(table, questions=(doubt, *table.questions)) if doubt else table


def _not_a_table(name: str, what: str) -> InputError:
    return InputError(
        f"{quoted(name)} is {what}, not a table that can be read. Save your data as a CSV, Excel, "
        "ODS, SPSS, Stata, SAS or Parquet file."
    )


def _wrong_extension(name: str, kind: str) -> list[Notice]:
    suffix = Path(name).suffix.lower()
    if any(suffix in suffixes for other, suffixes in _EXTENSIONS.items() if other != kind):
        return [Notice("extension", suffix=suffix, kind=kind)]
    return []


def _check_zipped_workbook(name: str, content: bytes) -> None:
    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(
            f"{quoted(name)} starts like a workbook but is damaged or cut short. Save it again."
        ) from None
    unpacked = sum(part.file_size for part in parts)
    limits.check_bytes(name, unpacked, limits.MAX_UNPACKED_BYTES, unpacked=True)
    if any(part.filename == "analysis.json" for part in parts):
        raise InputError(
            f"{quoted(name)} is a saved analysis, not a table. Open it with `confounders show`."
        )
    if not any(part.filename in _WORKBOOK_PARTS for part in parts):
        raise _not_a_table(name, "a zip archive or a document")


def _gunzip(name: str, content: bytes) -> bytes:
    try:
        size = 0
        with gzip.open(io.BytesIO(content)) as stream:  # measured first, and not kept
            while block := stream.read(1 << 24):
                size += len(block)
                limits.check_bytes(name, size, limits.MAX_UNPACKED_BYTES, unpacked=True)
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise InputError(
            f"{quoted(name)} is compressed, and damaged or cut short. Save it again."
        ) from None
