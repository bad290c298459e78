import pandas as pd
import pytest

import taktline
from support.lines import small_line
from taktline.experiments.running.design import Case
from taktline.experiments.statistics.race import race_tables
from taktline.experiments.studies.peers import _against
from taktline.experiments.studies.reproduce import reproduce


def variants():
    return taktline.read("example:kara10", problem="straight", peak=1.1)


@pytest.mark.parametrize(
    ("peer", "package", "case"),
    [
        ("cpsat", "ortools", Case("crews", small_line(7, max_workers=3))),
        ("cpsat", "ortools", Case("sides", taktline.read("example:p24"), options={"objectives": "positions,stations"})),
        ("cpsat", "ortools", Case("variants", variants(), options={"objectives": "stations"})),
        ("didp", "didppy", Case("straight", small_line(9), options={"objectives": "stations"})),
    ],
)
def test_each_peer_proves_the_same_optimum(peer, package, case, tmp_path):
    reproduce(_against(peer, package, "A test.", [case]), tmp_path, 1, None, None)
    score = pd.read_csv(tmp_path / "score.csv", index_col="figure")["all"]
    assert [score[f"{figure}: {name}"] for figure in ("proven", "best plan") for name in ("auto", peer)] == [1] * 4


def test_the_peer_finds_the_fewest_transfers_but_proves_none(tmp_path):
    case = Case(
        "today", taktline.generate("straight", today=0.7, tasks=15), options={"objectives": "stations,transfers"}
    )
    reproduce(_against("cpsat", "ortools", "A test.", [case]), tmp_path, 1, None, None)
    score = pd.read_csv(tmp_path / "score.csv", index_col="figure")["all"]
    assert [score[f"{figure}: {name}"] for figure in ("proven", "best plan") for name in ("auto", "cpsat")] == [
        1,
        0,
        1,
        1,
    ]


def test_the_score_and_the_rows_behind():
    rows = [
        ("small", "auto", "optimal", 3, True),
        ("small", "peer", "optimal", 1, True),
        ("large", "auto", "optimal", 0, True),
        ("large", "peer", "feasible", 15, False),
        ("hard", "auto", "feasible", 15, False),
        ("hard", "peer", "feasible", 15, True),
    ]
    runs = pd.DataFrame(rows, columns=["instance", "method", "status", "seconds", "at_best"])
    tables = race_tables(runs.assign(seconds_to_proof=runs["seconds"]), "peer", {"small": 69, "large": 70, "hard": 99})
    score = tables["score"].set_index("figure")
    assert score.loc["proven: auto"].tolist() == [2, 1]
    assert score.loc["mean seconds to proof: ratio"].tolist() == pytest.approx([3 / 7, 3 / 15])
    assert score.loc["summed seconds: ratio"].tolist() == pytest.approx([18 / 31, 15 / 30])
    assert tables["behind"].iloc[:, :2].to_numpy().tolist() == [["small", "slower"], ["hard", "open, worse plan"]]
