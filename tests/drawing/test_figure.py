import io
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from causal_core.discovery import discover
from causal_core.drawing.drawing import PALETTES, draw_graph
from causal_core.drawing.figure import PNG_LONGEST_SIDE, to_figure
from causal_core.drawing.layout import box_for
from causal_core.drawing.result import result_layout
from causal_core.formats.export import export
from causal_core.records.graph import Graph
from tests.driving import HOSTILE_NAMES
from tests.studies import full_study, hostile_study, story_frame


def texts(svg):
    found = ElementTree.fromstring(svg).iterfind(".//{*}text")
    return {text.text: (float(text.get("x")), float(text.get("y"))) for text in found}


def has_the_hidden_colour(image):
    colour = tuple(bytes.fromhex(PALETTES["light"]["hidden"][1:]))
    return (np.asarray(image.convert("RGB")) == colour).all(axis=-1).sum() > 50


def test_svg_keeps_names_as_text_and_nodes_where_the_app_has_them():
    result = hostile_study().result
    shown, layout = texts(export(result, "svg").content), result_layout(result)
    assert {*HOSTILE_NAMES, "alone", "Hidden cause of both"} <= set(shown)
    shifts = [np.subtract(shown[n], (layout[n].x, layout[n].y)) for n in result.dataset.names]
    assert np.ptp(shifts, axis=0).max() < 3


def test_each_kind_of_edge_has_its_number_of_heads():
    graph = Graph(tuple("abcd"), (("a", "b"),), (("b", "c"),), (("c", "d"),))
    svg = ElementTree.fromstring(to_figure(draw_graph(graph), legend=False))
    edges = svg.iterfind(".//{*}g[@class='edge']")
    assert [len(edge.findall("{*}polygon")) for edge in edges] == [1, 0, 2]


def test_escapes_and_control_characters_in_a_name_do_no_harm():
    names = ("a\\Nb\\", "&amp;", "bell\x07", '"<>"')
    shown = texts(to_figure(draw_graph(Graph(names)), legend=False))
    assert {name.strip() for name in shown} == {"a\\Nb\\", "&amp;", "bell", '"<>"'}


def test_a_name_that_is_cut_short_gets_a_notice():
    long = "How often in the past twelve months have you seen a doctor about your breathing?"
    result = discover(story_frame(300)[["E", "F"]].set_axis([long, "wraps on two lines"], axis=1))
    assert [notice.columns for notice in export(result, "svg").notices] == [(long,)]


def test_groups_and_latent_nodes_are_drawn():
    shown = texts(export(full_study(), "svg", latent_nodes=True).content)
    assert {"L1", "Hidden cause 1", "Only possible"} <= set(shown)


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs poppler's tools")
def test_poppler_paints_the_pdf_and_finds_its_text():
    def poppler(*command):
        pdf = export(hostile_study(), "pdf").content
        return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout

    assert has_the_hidden_colour(Image.open(io.BytesIO(poppler("pdftoppm", "-png", "-"))))
    words = poppler("pdftotext", "-enc", "UTF-8", "-", "-").decode()
    assert all(word in words for word in (*HOSTILE_NAMES[:3], "größe"))


def test_png_is_sharp_and_a_huge_graph_stays_within_the_limit():
    image = Image.open(io.BytesIO(export(hostile_study(), "png").content))
    assert min(image.size) > 900 and has_the_hidden_colour(image)
    far = {"a": box_for("a"), "b": box_for("b", 40_000, 0)}
    wide = to_figure(draw_graph(Graph(("a", "b"), (("a", "b"),)), far), "png")
    assert PNG_LONGEST_SIDE / 2 < Image.open(io.BytesIO(wide)).width <= PNG_LONGEST_SIDE
