"""From a text file's bytes to UTF-8."""

import codecs
import re

import chardet

from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.text import quoted
from causal_core.records.errors import InputError

# Offered every encoding, a detector takes a few accented words for some rare one.
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_LATIN = ("cp1252", "cp1250", "mac-roman", "cp850")
_OTHERS = ("cp1251", "koi8-r", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949")


def to_utf8(
    name: str, content: bytes, chosen: str | None
) -> tuple[bytes, str, ReadingDoubt | None]:
    """Recode a text file.

    Parameters
    ----------
    name
        The file's, for messages.
    content
        Its bytes.
    chosen
        The user's encoding, or None to detect it.

    Returns
    -------
    tuple[bytes, str, ReadingDoubt | None]
        The content in UTF-8, the encoding that it was in, and a doubt if that was a guess.

    Raises
    ------
    InputError
        If the encoding is unknown, or the content is not text in it.
    """
    encoding = chosen or _detect(name, content)
    try:
        text = content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise unknown_encoding(encoding) from None
    except ValueError:
        raise InputError(
            f"{quoted(name)} is not text in {encoding}. Choose another encoding, "
            'or save the table as "CSV UTF-8".'
        ) from None
    if encoding == "utf-8":  # so that a large file is not copied once more
        return content.removeprefix(codecs.BOM_UTF8), encoding, None
    if chosen or encoding.startswith("utf"):
        return text.encode(), encoding, None
    word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text[:1_000_000])
    doubt = assumption("encoding", encoding=encoding, word=word and word[0])
    return text.encode(), encoding, doubt


def unknown_encoding(encoding: str) -> InputError:
    """Return the error for an encoding that does not exist."""
    return InputError(f"There is no encoding {quoted(encoding)}. Try utf-8, utf-16 or cp1252.")


def _detect(name: str, content: bytes) -> str:
    offered, size = (*_UNICODE, *_LATIN, *_OTHERS), max(len(content), 1)
    found = chardet.detect(content, include_encodings=offered, max_bytes=size, compat_names=False)
    if not (encoding := found["encoding"]):
        raise InputError(
            f"{quoted(name)} holds binary data, not a table. Use a CSV, Excel, ODS, SPSS, Stata, "
            "SAS or Parquet file."
        )
    return "utf-8" if encoding in ("ascii", "utf-8-sig") else encoding
