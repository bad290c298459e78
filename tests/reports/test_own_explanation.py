"""`explain` takes a user's formulation, and a model that the user has changed."""

import io
import json
import shutil
import subprocess

import highspy
import pyomo.environ as pyo
import pytest

import taktline
from support import formulations
from support.formulations import FEEDING, LINE, changed, plain, with_stock


def by_name(entries):
    return {entry["name"]: entry for entry in entries}


def exported_optimum(explanation, path):
    explanation.export(path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


def test_a_formulation_in_a_file_is_described_and_compared(command):
    name = f"{formulations.__file__}:with_stock"
    found = json.loads(command("explain", "example:feeding", "--formulation", name, "--without", "rack", "--json")[1])
    assert {name: one["lp_bound"] for name, one in found["comparison"].items()} == {
        "textbook": 2.5,
        "tight": 4,
        name: 2.2,
    }
    balance = by_name(found["constraints"])["balance"]
    assert (balance["meaning"], balance["count"]) == ("What is not used stays.", 30)
    assert balance["formula"] == "stock[1, 1] − bins[1, 1] = −0.333333, in the row balance[1, 1]"
    assert [(one["meaning"], one["count"]) for one in found["sets"]] == [("what the line uses", 5), ("", 6)]
    assert [(one["name"], one["count"]) for one in found["objectives"]] == [("tours", 6), ("inventory", 30)]
    assert found["without"]["value"] == 3 and "its rack holds" in found["without"]["violations"][0]
    assert found["remarks"] == []


def test_a_later_stage_of_a_formulation_is_exported_with_the_earlier_limit(tmp_path):
    explanation = taktline.explain(FEEDING, with_stock, stage="inventory")
    assert exported_optimum(explanation, tmp_path / "model.lp") == pytest.approx(14)


def test_a_formulation_that_cuts_off_the_best_plan_is_told_so():
    found = taktline.explain(
        LINE, changed(plain, lambda m: m.add_component("few", pyo.Constraint(expr=m.used[1] <= 0)))
    )
    text = " ".join(found.text().split())
    assert "cuts off the best plan found" in text and "fits[1] and few together" in text
    assert "plain has no solution" in text
    assert "at[{1, …, 8}, {1, …, 3}]: binary (24 columns)" in text


@pytest.mark.parametrize(
    "arguments, options, words",
    [
        ((LINE, changed(plain, lambda m: m.at["nobody", 1])), {}, r"raised KeyError.*\(in <lambda>, line"),
        ((LINE, lambda line: pyo.AbstractModel()), {}, "return a Pyomo ConcreteModel"),
        ((LINE, changed(plain, lambda m: m.order.add(m.used[1] ** 2 <= 1))), {}, r"order\[2\] is not linear"),
        ((LINE, changed(plain, lambda m: m.length.set_value(m.used[1] ** 2))), {}, "'stations' is not linear"),
        ((LINE, changed(plain, lambda m: setattr(m, "value", {"stations": "3"}))), {}, "not a linear expression"),
        ((LINE, plain), {"stage": "cycle_time"}, r"no value\['cycle_time'\]"),
        ((LINE, plain), {"without": "fit"}, "fits"),
        ((plain(LINE, 3),), {}, "the function that builds it"),
        ((taktline.model(FEEDING), "textbook"), {}, "as it stands"),
    ],
)
def test_a_mistake_gets_its_cause(arguments, options, words):
    with pytest.raises(taktline.InputError, match=words):
        taktline.explain(*arguments, **options)


def with_morning_runs():
    m = taktline.model(FEEDING, "textbook")
    m.morning = pyo.Constraint([1, 2, 3, 4, 5], rule=lambda m, t: m.runs[t] == 1, doc="The train runs until noon.")
    m.first_load = pyo.Objective(expr=sum(m.bins[:, 1]), sense=pyo.maximize, doc="A full first train.")
    return m


def printed(model):
    model.pprint(text := io.StringIO())
    return text.getvalue()


def test_a_changed_model_is_measured_with_its_change_and_left_as_it_was():
    m = with_morning_runs()
    before = printed(m)
    explanation = taktline.explain(m, without="morning")
    found = explanation.to_dict()
    assert printed(m) == before
    assert found["stage"]["value"] == 5
    assert {
        name: (one["lp_bound"], one["integrality_gap"], one["changed"]) for name, one in found["comparison"].items()
    } == {
        "textbook": (2.5, None, False),
        "tight": (4, None, False),
        "changed textbook": (5, 0, True),
    }
    assert (found["without"]["value"], found["without"]["violations"]) == (4, ())
    constraints = by_name(found["constraints"])
    assert (constraints["morning"]["meaning"], constraints["train_capacity"]["equation"]) == (
        "The train runs until noon.",
        4,
    )
    assert "textbook and tight are without it" in " ".join(explanation.text().split())
    assert "What auto runs" not in explanation.text() + explanation.markdown() + explanation.latex()


def test_the_stage_may_be_the_users_own_objective_or_follow_it(tmp_path):
    order = ["first_load", "inventory"]
    values = taktline.solve(with_morning_runs(), objectives=order).values
    own = taktline.explain(with_morning_runs(), objectives=order)
    assert "Maximise first_load. The optimum is 10." in own.text()
    assert list(own.to_dict()["comparison"]) == ["changed textbook"]
    assert exported_optimum(own, tmp_path / "model.mps") == pytest.approx(-values["first_load"])
    later = taktline.explain(with_morning_runs(), objectives=order, stage="inventory")
    assert (later.to_dict()["fixed"], len(later.to_dict()["comparison"])) == ({"first_load": 10}, 3)
    assert exported_optimum(later, tmp_path / "model.lp") == pytest.approx(values["inventory"])


def test_a_family_that_the_user_replaced_or_switched_off_is_shown_as_it_is():
    m = taktline.model(FEEDING, "textbook")
    m.del_component("train_capacity")
    m.train_capacity = pyo.Constraint(m.periods, rule=lambda m, t: sum(m.bins[:, t]) <= 9)
    m.demand_is_met.deactivate()
    m.runs[1].fix(1)
    text = taktline.explain(m).text()
    assert "bins[5, 1] ≤ 9, in the row train_capacity[1]" in text and "Eq. 4" not in text
    assert "(Eq. 2, 5 rows, switched off)" in text and "(6 columns, 1 fixed)" in text


@pytest.fixture(scope="module")
def odd():
    """Explain a model with names that LaTeX and LP files cannot hold as they are, and with rare kinds of component."""
    m = taktline.model(LINE)
    ids = ["a b", "ß$", "工序", "50%", "x^2_{", "\\end", "~#&", "two\nlines"]
    m.add_component("größe #1", size := pyo.Var(ids, bounds=(1, 2), doc="100% of $x_1 & \beta {"))
    m.free = pyo.Var(domain=pyo.Set(initialize=[0, 2.5, 7]))
    m.weight = pyo.Param(ids, default=1.5, mutable=True)
    m.span = pyo.RangeSet(0, 1, 0)
    m.part = pyo.Block(["%"])
    m.part["%"].ranged = pyo.Constraint(ids[::-1], rule=lambda _, i: (1, m.weight[i] * size[i] + m.free, 50))
    m.add_component("1 <&> |", pyo.Constraint(expr=m.free >= 1e-3, doc="[odd] \\ ^"))
    m.curve = pyo.Var()
    m.pieces = pyo.Piecewise(
        m.curve, size["a b"], pw_pts=[1, 1.5, 2], f_rule=[0, 2, 1], pw_constr_type="EQ", pw_repn="INC"
    )
    m.objective = pyo.Objective(expr=sum(size.values()) + m.free + m.curve + 1)
    return taktline.explain(m, objectives="stations,objective", stage="objective")


@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_odd_names_and_domains_are_exported(odd, ending, tmp_path):
    assert exported_optimum(odd, tmp_path / f"model{ending}") == pytest.approx(8 + 2.5 + 1)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_odd_names_compile(odd, tmp_path):
    (tmp_path / "model.tex").write_text(odd.latex(), encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "model.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-600:]
