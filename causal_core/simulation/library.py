"""The benchmark networks that pgmpy ships, and any BIF file."""

import gzip
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from causal_core.records.errors import InputError, LimitError, unknown_name
from causal_core.simulation.network import Network

PAPER_NETWORKS = ("child", "water", "insurance", "alarm", "barley")

_MAX_BIF_BYTES = 50_000_000


def network_names() -> tuple[str, ...]:
    """The networks that pgmpy ships. Raises `InputError` if it is not installed."""
    return tuple(sorted(_shipped_files()))


def load_network(name: str | Path) -> Network:
    """Load a discrete Bayesian network.

    Parameters
    ----------
    name
        One of `network_names`, or a BIF file, which may be gzipped.

    Raises
    ------
    InputError
        If pgmpy is not installed, or there is no such network or file, or the file is no BIF.
    """
    if str(name) in _shipped_files():
        return _shipped(str(name))
    path = Path(name)
    if path.is_file():
        return _read_bif(path)
    if path.suffix:
        raise InputError(f'There is no file "{path}". Check its name and folder.')
    raise unknown_name(str(name), network_names(), "network")


def find_pgmpy() -> Path:
    """pgmpy's folder. Raises `InputError`, with the way to install it, if there is none."""
    spec = find_spec("pgmpy")
    if spec is None or spec.origin is None:
        raise InputError(
            "The benchmark networks and BIF files need pgmpy, which is not installed. From the "
            'project\'s folder, with Python 3.14 or earlier: pip install ".[networks]"'
        )
    return Path(spec.origin).parent


@cache
def _shipped_files() -> dict[str, Path]:
    # pgmpy takes seconds to import, and its loader downloads, so look in its folder.
    folder = find_pgmpy() / "utils" / "example_models"
    return {path.name.removesuffix(".bif.gz"): path for path in folder.glob("*.bif.gz")}


@cache
def _shipped(name: str) -> Network:
    return _read_bif(_shipped_files()[name])


def _read_bif(path: Path) -> Network:
    from pgmpy.readwrite import BIFReader

    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
            content = file.read(_MAX_BIF_BYTES + 1)
        if len(content) > _MAX_BIF_BYTES:
            raise LimitError(f"{path.name} is over the limit of 50 MB for a network.")
        reader = BIFReader(string=content.decode("utf-8-sig").replace("\r\n", "\n"))
        levels = {name: tuple(reader.variable_states[name]) for name in reader.variable_names}
        parents = {name: tuple(reader.variable_parents[name]) for name in levels}
        tables = {
            name: np.asarray(reader.variable_cpds[name], float).T.reshape(
                [len(levels[member]) for member in (*parents[name], name)]
            )
            for name in levels
        }
    except InputError:
        raise
    except Exception as error:  # the reader raises whatever it happens to trip over
        raise _not_bif(path) from error
    if len(levels) < 2:
        raise _not_bif(path)
    return Network(levels, parents, tables)


def _not_bif(path: Path) -> InputError:
    return InputError(
        f"{path.name} cannot be read as a network. It must be in the BIF format, with two or more "
        "discrete variables and a table for each."
    )
