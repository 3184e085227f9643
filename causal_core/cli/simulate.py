"""`confounders simulate`: a table whose hidden causes are known."""

import json
from pathlib import Path
from typing import Annotated

import typer

from causal_core.cli.console import WRITTEN, OutputOption, emit, say
from causal_core.runtime.files import check_outputs


def simulate(
    network: Annotated[
        str, typer.Argument(help="child, water, insurance, alarm, barley, … or a BIF file.")
    ],
    rows: Annotated[int, typer.Option(min=1, help="How many cases to draw.")] = 5_000,
    latents: Annotated[int, typer.Option(min=0, help="How many hidden causes to plant.")] = 2,
    states: Annotated[int, typer.Option(min=2, help="The states of each hidden cause.")] = 2,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same table.")] = 0,
    output: OutputOption = None,
    truth: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the true graph here, as JSON."),
        WRITTEN,
    ] = None,
) -> None:
    """Draw a CSV table from a network with hidden causes planted as in the paper."""
    from causal_core.simulation.library import load_network
    from causal_core.simulation.planting import plant_confounders

    check_outputs(filter(None, (output, truth)), [Path(network)] if Path(network).is_file() else [])
    planted = plant_confounders(load_network(network), latents, seed, states=states)
    frame = planted.sample(rows, seed).to_frame()[list(planted.observed)]
    for a, b in planted.confounded_pairs:
        say(f"Planted: {a} ↔ {b}")
    emit(frame.to_csv(index=False, lineterminator="\n"), output)
    if truth is not None:
        graph = planted.observed_graph
        emit(json.dumps({"nodes": graph.nodes, **graph.to_dict()}, ensure_ascii=False), truth)
