"""The arrays and bytes of a saved analysis, which are members of the archive beside its JSON."""

import zipfile
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Blobs:
    """The members of an archive that is being written or read.

    Parameters
    ----------
    archive : ZipFile, optional
        The archive to read from. Without one, members can only be added.
    """

    def __init__(self, archive: zipfile.ZipFile | None = None) -> None:
        self.added: dict[str, bytes] = {}
        self._archive = archive
        self._unread = set(archive.namelist() if archive else ())

    def put(self, content: bytes) -> str:
        """Add a member, and return its name."""
        name = f"{'migrated' if self._archive else 'blobs'}/{len(self.added)}"
        self.added[name] = content
        self._unread.add(name)
        return name

    def get(self, name: str) -> bytes:
        """Read a member. Each can be read once only, or a small file could fill any memory.

        Raises
        ------
        KeyError
            If there is no such member, or it has been read.
        ValueError
            If it is compressed by a method whose output cannot be bounded.
        """
        self._unread.remove(name)
        if name in self.added or self._archive is None:
            return self.added[name]
        entry = self._archive.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("other methods unpack without a bound")
        with self._archive.open(entry) as member:
            # Asked for a size, zipfile unpacks no more than that, whatever the member holds.
            return member.read(entry.file_size + 1)

    def put_array(self, array: NDArray[Any], dtype: DTypeLike) -> dict[str, Any]:
        """Add an array as little-endian `dtype`, and return the JSON that stands for it."""
        content = np.asarray(array, np.dtype(dtype).newbyteorder("<")).tobytes()
        return {"shape": list(array.shape), "blob": self.put(content)}

    def get_array(self, saved: Any, dtype: DTypeLike) -> NDArray[Any]:
        """Read what `put_array` wrote. The type of the elements never comes from the file."""
        flat = np.frombuffer(self.get(saved["blob"]), np.dtype(dtype).newbyteorder("<"))
        return flat.reshape(saved["shape"]).astype(dtype)
