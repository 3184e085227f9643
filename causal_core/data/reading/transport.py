"""The data sets of a SAS transport file, of version 5 or 8.

The file is a run of records: three for the library, and then each member's headers and rows. No
member states its length, so pyreadstat would run on into the next.
"""

import re
from itertools import pairwise

RECORD_BYTES = 80

_LIBRARY_BYTES = 3 * RECORD_BYTES
_OPENING = re.compile(rb"HEADER RECORD\*{7}(LIBRARY |LIBV8   |MEMBER  |MEMBV8  )HEADER RECORD!{7}")
_NAME_START = 2 * RECORD_BYTES + 8
_NAME_BYTES = {b"MEMBER  ": 8, b"MEMBV8  ": 32}


def data_sets(content: bytes) -> dict[str, bytes]:
    """Return each member by its name, as a transport file that holds it alone."""
    openings = {m.start(): m[1] for m in _OPENING.finditer(content) if not m.start() % RECORD_BYTES}
    found: dict[str, bytes] = {}
    library = b""
    for start, end in pairwise([*openings, len(content)]):
        if openings[start] not in _NAME_BYTES:
            library = content[start : start + _LIBRARY_BYTES]
            continue
        stated = content[start + _NAME_START : start + _NAME_START + _NAME_BYTES[openings[start]]]
        name = stated.strip(b" \0").decode("latin-1")
        if not name or name in found:
            name = f"{name} ({len(found) + 1})".strip()
        found[name] = library + content[start:end]
    return found


def has_rows(data_set: bytes) -> bool:
    """Return whether anything follows a member's last header."""
    return not data_set[-RECORD_BYTES:].startswith(b"HEADER RECORD*******OBS")
