"""From a text file's bytes, in whatever encoding, to UTF-8."""

import codecs
import re

from causal_core.model.errors import InputError
from causal_core.tables.table import Ambiguity
from causal_core.tables.text import quoted

# UTF-32's mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßÀÁÂÄÅÆÇÈÉÍÑÓÖØÚÜ€£°µ²±–’“”«»¿¡ºª\xa0"
_CENTRAL_LETTERS = "áäčďéěíĺľňóôŕřšťúůýžąćęłńśźżőöüűâăîşţČĎĽŘŠŤŽĆŁŚŹŻÁÉÍÖÜ€°–"
# A detector cannot tell these apart on a few accented words, but the letters they give can.
_LATIN_ALPHABETS = {
    "cp1252": _WESTERN_LETTERS,
    "cp1250": _CENTRAL_LETTERS,
    "mac_roman": _WESTERN_LETTERS,
    "cp850": _WESTERN_LETTERS,
}
_OTHER_ENCODINGS = (
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "koi8_r",
    "cp932",
    "gb18030",
    "big5",
    "cp949",
)
_BLOCK = 1 << 22
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}(?:[\x80-\xff][@-~ ]{0,30}){1,60}")


def to_utf8(name: str, content: bytes, encoding: str | None) -> tuple[bytes, str, Ambiguity | None]:
    """The content in UTF-8, the encoding that it was in, and an ambiguity if that was a guess."""
    content = content.removeprefix(codecs.BOM_UTF8)
    if encoding := encoding or _wide_encoding(content):
        return _recode(name, content, encoding), encoding, None
    _refuse_binary(name, content)
    if _is_utf8(content):
        return content, "utf-8", None
    samples = list(dict.fromkeys(_foreign_words(content)))
    encoding = _guess(samples)
    example = quoted(samples[0].decode(encoding, "replace").strip(), 30)
    ambiguity = Ambiguity(
        "encoding",
        f"The file is not in UTF-8 and was read as {encoding}, which gives {example}. "
        "If letters look wrong, choose another encoding.",
    )
    return content.decode(encoding, "replace").encode(), encoding, ambiguity


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2_000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(name: str, content: bytes, encoding: str) -> bytes:
    try:
        recoded = content.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise InputError(
            f"There is no encoding {quoted(encoding)}. Try utf-8, utf-16 or cp1252."
        ) from None
    except ValueError:
        raise InputError(
            f"{quoted(name)} is not text in {encoding}. Choose another encoding, "
            'or save the table as "CSV UTF-8".'
        ) from None
    _refuse_binary(name, recoded)
    return recoded


def _refuse_binary(name: str, content: bytes) -> None:
    head = content[:8_192]
    if len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]", head)) > 1 + len(head) / 50:
        raise InputError(
            f"{quoted(name)} holds binary data, not a table. Use a CSV, Excel, ODS, SPSS, Stata "
            "or Parquet file."
        )


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _BLOCK):  # so that the file is never held twice
            decoder.decode(content[start : start + _BLOCK])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _foreign_words(content: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 30, 0) if first else 0
    return _FOREIGN_WORD.findall(content[start : start + 200_000])


def _is_plausible(text: str, position: int, alphabet: str) -> bool:
    before, letter, after = text[position - 1 : position], text[position], text[position + 1 :][:1]
    capital_within_word = letter.isupper() and before.isalpha() and after.islower()
    return letter in alphabet and not capital_within_word


def _guess(samples: list[bytes]) -> str:
    samples = samples[:300]
    sample = b"\n".join(samples)

    def fit(encoding: str) -> float:
        text = sample.decode(encoding, "replace")
        foreign = [i for i, letter in enumerate(text) if not letter.isascii()]
        return sum(_is_plausible(text, i, _LATIN_ALPHABETS[encoding]) for i in foreign)

    latin = max(_LATIN_ALPHABETS, key=fit)
    # Accents stand alone among plain letters; other scripts make runs of high bytes.
    if len(re.findall(rb"[\x80-\xff]{4}", sample)) < len(samples) / 4:
        return latin
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_OTHER_ENCODINGS)).best()
    return best.encoding if best else latin
