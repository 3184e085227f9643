import json

from causal_core.examples import find_example


def test_simulated_measurements_go_through_find_under_either_model(cli, tmp_path):
    table, truth = tmp_path / "t.csv", tmp_path / "truth.json"
    cli(
        "simulate",
        "curved",
        "--rows",
        3_000,
        "--columns",
        7,
        "--latents",
        1,
        "-o",
        table,
        "--truth",
        truth,
    )
    found = json.loads(cli("find", table, "--format", "json", "--no-groups").out)
    assert found["cpdag"]["bidirected"] == json.loads(truth.read_text())["bidirected"]
    assert (found["model"], found["variables"][0]["kind"]) == ("additive", "measurement")
    test = found["confounders"][0]["tests"][0]
    assert (test["kind"], test["rows"], test["statistic"] >= 0) == ("gcm", 3_000, True)
    banded = cli("find", table, "--model", "tables", "--no-groups", "--details")
    assert "The model is “tables”, because you chose it" in banded.out
    assert "cut into bands" in banded.err


def test_the_review_says_what_each_model_would_do(cli):
    path = find_example("checkups").path
    assert "All 2,000 rows" in cli("columns", path).out
    assert "Work  (nominal: no order)" in cli("columns", path).out
    assert "Cut into 3 bands" in cli("columns", path, "--model", "tables").out
    assert cli("columns", path, "--model", "linear").code == 2
