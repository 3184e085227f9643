"""A whole analysis as one zip archive of JSON and raw arrays. See docs/reference/formats.md."""

import io
import json
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from causal_core.formats.saved.blobs import Blobs
from causal_core.formats.saved.consistency import check_consistent
from causal_core.formats.saved.convert import from_saved, study_from_saved, to_saved
from causal_core.formats.saved.migrations import FORMAT, migrate
from causal_core.formats.study import Study, as_study, release
from causal_core.formats.work import Work
from causal_core.records import limits
from causal_core.records.errors import InputError, LimitError
from causal_core.records.result import Result
from causal_core.runtime.files import read_file, write_file

SUFFIX = ".confounders"
MANIFEST = "analysis.json"
MAX_UNPACKED_BYTES = 1_500_000_000
MAX_MANIFEST_BYTES = 100_000_000  # JSON takes ten times its size once it is read

# What zipfile, json, NumPy and the records raise between them on a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError),
    *(ValueError, TypeError, LookupError, OverflowError, AttributeError),
)


def save_analysis(study: Work | Study | Result, path: str | Path) -> None:
    """Write the data, the choices, the knowledge, the settings and the result to one file.

    Parameters
    ----------
    study
        A result, a study, or work that may not have been run.
    path
        The file to write. If that fails, a file that is already there is left as it was.

    Raises
    ------
    LimitError
        If it would be too large to open again.
    OSError
        If it cannot be written.
    """
    write_file(path, pack(study if isinstance(study, Work) else as_study(study)))


def open_analysis(path: str | Path) -> Study:
    """Read what `save_analysis` wrote. Nothing is recomputed, and nothing in the file is run.

    Parameters
    ----------
    path
        A file from this release or any earlier one.

    Returns
    -------
    Study
        The last result, with its file and all that was asked of it.

    Raises
    ------
    InputError
        If the file is damaged, too large, from a later release, or was saved before any run.
    """
    return unpack(Path(path).name, read_file(path))


def open_work(path: str | Path) -> Work:
    """Read a saved analysis with its choices and settings as they stood, run or not.

    Parameters
    ----------
    path
        A file from this release or any earlier one.

    Returns
    -------
    Work
        Its `study` is None if it was saved before any run.

    Raises
    ------
    InputError
        If the file is damaged, too large or from a later release.
    """
    return unpack_work(Path(path).name, read_file(path))


def is_saved_analysis(name: str, content: bytes) -> bool:
    """Is this upload one? Its name or first bytes tell, so a damaged one is still known."""
    # A zip archive gives the name of its first member after 30 bytes.
    return name.lower().endswith(SUFFIX) or content.startswith(MANIFEST.encode(), 30)


def pack(saved: Work | Study) -> bytes:
    """The bytes of a saved analysis, the same for the same work. Raises `LimitError`."""
    blobs, study = Blobs(), saved.study if isinstance(saved, Work) else saved
    manifest: dict[str, Any] = {"format": FORMAT, "written_by": release()}
    manifest["study"] = study and to_saved(study, blobs)
    if isinstance(saved, Work):
        if study and study.origin and study.origin.content == saved.origin.content:
            saved = replace(saved, origin=replace(saved.origin, content=b""))  # once is enough
        manifest["work"] = to_saved(saved, blobs)
    members = {MANIFEST: json.dumps(manifest, ensure_ascii=False).encode(), **blobs.added}
    _check_sizes("this analysis", {name: len(content) for name, content in members.items()})
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return packed.getvalue()


def unpack(name: str, content: bytes) -> Study:
    """Like `open_analysis`, for an upload. `name` is only for messages."""
    if (study := _read(name, content)[0]) is None:
        raise InputError(
            f'"{name}" was saved before any run, so it holds no result. Open it in the app, or '
            "with open_work."
        )
    return study


def unpack_work(name: str, content: bytes) -> Work:
    """Like `open_work`, for an upload."""
    study, work = _read(name, content)
    if work is None:
        assert study is not None
        return Work.of(study)
    if study and not work.origin.content:
        work = replace(work, origin=replace(work.origin, content=study.file.content))
    return replace(work, study=study)


def _read(name: str, content: bytes) -> tuple[Study | None, Work | None]:
    """The study and the work in a file, of which at least one is there."""
    if not is_saved_analysis(name, content) and MANIFEST.encode() not in content:
        raise InputError(
            f'"{name}" is not a saved analysis. Choose a {SUFFIX} file that this program wrote.'
        )
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_sizes(name, {part.filename: part.file_size for part in archive.infolist()})
            blobs = Blobs(archive)
            manifest = json.loads(blobs.get(MANIFEST), parse_constant=_refuse_constant)
            _check_format(name, manifest)
            migrate(manifest, blobs)
            study = None
            work = from_saved(manifest["work"], Work, blobs) if "work" in manifest else None
            if work is None or manifest["study"] is not None:
                study = study_from_saved(manifest["study"], blobs)
                check_consistent(study)
    except (LimitError, _NewerFileError):
        raise
    except _DAMAGE as error:
        raise InputError(
            f'"{name}" is damaged or cut short, so the analysis in it cannot be opened. '
            "Use another copy of the file, or run the analysis again from your table."
        ) from error
    return study, work


class _NewerFileError(InputError):
    pass


def _check_sizes(name: str, sizes: dict[str, int]) -> None:
    limits.check_bytes(name, sum(sizes.values()), MAX_UNPACKED_BYTES, unpacked=True)
    limits.check_bytes(name, sizes.get(MANIFEST, 0), MAX_MANIFEST_BYTES, unpacked=True)


def _check_format(name: str, manifest: Any) -> None:
    version = manifest["format"]
    if type(version) is not int or version < 1:
        raise ValueError("no such format")
    if version > FORMAT:
        raise _NewerFileError(
            f'"{name}" was saved by a newer release of Confounder Explorer, in format {version}, '
            f"and this one reads up to format {FORMAT}. Upgrade to open it."
        )


def _refuse_constant(constant: str) -> None:
    raise ValueError(f"{constant} is not a number")
