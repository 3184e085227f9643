"""`confounders simulate`: a table whose hidden causes are known."""

import json
from pathlib import Path
from typing import Annotated

import typer

from causal_core.cli.console import WRITTEN, OutputOption, emit, say
from causal_core.records.errors import InputError
from causal_core.runtime.files import check_outputs


def simulate(
    network: Annotated[
        str,
        typer.Argument(
            help="child, water, insurance, alarm, barley, … or a BIF file. For measurements: "
            "linear, skewed, curved or mixed."
        ),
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
    columns: Annotated[int, typer.Option(min=2, help="Of a table of measurements.")] = 12,
    relax: Annotated[
        bool,
        typer.Option(
            "--relax", help="In a network, lower the paper's thresholds for a pair that fails them."
        ),
    ] = False,
) -> None:
    """Draw a CSV table with planted hidden causes: from a network, or of measurements."""
    from causal_core.simulation.library import load_network
    from causal_core.simulation.measured import MISFITS, SHAPES, measured_table
    from causal_core.simulation.planting import plant_confounders

    check_outputs(filter(None, (output, truth)), [Path(network)] if Path(network).is_file() else [])
    if network in (*SHAPES, *MISFITS):
        if relax:
            raise InputError("--relax is for networks. A table of measurements has no thresholds.")
        frame, graph = measured_table(network, rows, seed, columns=columns, latents=latents)
    else:
        planted = plant_confounders(
            load_network(network), latents, seed, states=states, relax=relax
        )
        frame = planted.sample(rows, seed).to_frame()[list(planted.observed)]
        graph = planted.observed_graph
    for a, b in graph.bidirected:
        say(f"Planted: {a} ↔ {b}")
    emit(frame.to_csv(index=False, lineterminator="\n", float_format="%.6g"), output)
    if truth is not None:
        emit(json.dumps({"nodes": graph.nodes, **graph.to_dict()}, ensure_ascii=False), truth)
