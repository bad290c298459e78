"""Stations that have names: their order, the rules that name them, plans, files and reports."""

import csv
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import taktline
from taktline import InputError
from taktline.formats.stations import stations_of

CELL = (
    "Task,Time,Station,Fixed station\n"
    "a,5,Sub 1,\nb,6,Sub 1,\nc,9,Sub 2,\nd,7,Main 1,Main 1\ne,4,Main 1,\nf,10,Main 2,\n"
)
CLOSING = "Task,Time,Station\na,6,Cut\nb,1,Trim\nc,7,Weld\nd,1,Weld\ne,8,Pack\n"


@pytest.fixture
def read(tmp_path):
    def call(text, **options):
        (tmp_path / "line.csv").write_text(text, encoding="utf-8")
        return taktline.read(tmp_path / "line.csv", **{"cycle_time": 12, **options})

    return call


def table(stations, rules=None):
    rows = zip(stations, rules or [""] * len(stations), strict=True)
    return "task,time,station,fixed station\n" + "".join(
        f't{i},1,"{at}","{rule}"\n' for i, (at, rule) in enumerate(rows)
    )


def today(line):
    return [task.current_station for task in line.all_tasks]


@pytest.mark.parametrize(
    ("labels", "places", "names"),
    [
        (["3", "1"], [3, 1], ()),
        (["WS 3", "WS 1", "ws1"], [3, 1, 1], ("WS 1", "WS 2", "WS 3")),
        (["OP30", "OP10", "OP15", "OP 20"], [4, 1, 2, 3], ("OP10", "OP15", "OP 20", "OP30")),
        (["OP1", "OP2", "OP7"], [1, 2, 3], ("OP1", "OP2", "OP7")),
        (["20", "10", "12"], [3, 1, 2], ("10", "12", "20")),
        (["ST102", "ST101"], [2, 1], ("ST101", "ST102")),
        (["5", "10", "15"], [1, 2, 3], ("5", "10", "15")),
        (["1", "0"], [2, 1], ("0", "1")),
        (["第2工位", "第１工位"], [2, 1], ("第１工位", "第2工位")),
        (["Sub 1", "Main 1", "MAIN  1"], [1, 2, 2], ("Sub 1", "Main 1")),
        (["1A", "1B", "2A"], [1, 2, 3], ("1A", "1B", "2A")),
        (["B", "A"], [2, 1], ("A", "B")),
        (["WS 1", "n/a", "-", "TBD", "WS 2"], [1, None, None, None, 2], ("WS 1", "WS 2")),
    ],
)
def test_labels_become_places_and_names(read, labels, places, names):
    line = read(table(labels))
    assert (today(line), line.station_names) == (places, names)
    assert line.features == frozenset()


def test_precedence_orders_the_stations_even_through_a_new_task(read):
    line = read("task,time,pred,station\nbox,8,new,Packing\nnew,1,saw,\nsaw,5,,Machining\n")
    assert (line.station_names, line.notes) == (("Machining", "Packing"), ())


@pytest.mark.parametrize(("arcs", "words"), [(("", "", ""), "do not settle"), (("b", "c", ""), "contradict")])
def test_an_order_that_precedence_does_not_force_follows_the_rows_and_is_noted(read, arcs, words):
    line = read("task,time,pred,station\na,1,{},Paint\nb,1,{},Glue\nc,1,{},Paint\n".format(*arcs))
    assert line.station_names == ("Paint", "Glue")
    assert words in line.notes[0]
    assert "Paint, Glue" in line.notes[0]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=5))
def test_the_order_is_the_first_that_keeps_the_arcs_and_is_a_guess_unless_it_is_the_only_one(arcs):
    names = ["Cut", "Weld", "Paint", "Pack"]
    valid = [order for order in permutations(range(4)) if all(order.index(a) <= order.index(b) for a, b in arcs)]
    found = stations_of([(str(i), name) for i, name in enumerate(names)], lambda: [(str(a), str(b)) for a, b in arcs])
    assert (found.guess is None) == (len(valid) == 1)
    assert not valid or found.names == tuple(names[station] for station in valid[0])


def test_labels_that_differ_only_in_a_sign_are_two_stations_with_a_warning(read):
    line = read(table(["WS-3", "WS 03"]), in_order=True)
    assert today(line) == [1, 2]
    assert "'WS-3' and 'WS 03' were read as two stations" in line.notes[0]


def test_the_sides_of_a_position_are_one_station(read):
    assert today(read("task,time,side,station\na,1,L,1L\nb,1,R,1R\nc,1,R,2 R\n")) == [1, 1, 2]


def test_the_names_may_be_given_in_their_order(read):
    line = read(table(["Glue", "Paint"], ["Dry", "4"]), station_names="Paint,Dry,Glue")
    assert (today(line), [task.allowed_stations for task in line.tasks]) == ([3, 1], [(2,), (4,)])
    with pytest.raises(InputError, match=r"C3: unknown station 'Pant' \(did you mean 'Paint'"):
        read(table(["Glue", "Pant"]), station_names="Paint,Glue")
    with pytest.raises(InputError, match="two stations are named 'g lue'"):
        read(table(["Glue"]), station_names="Glue,g lue")


@pytest.mark.parametrize(
    ("labels", "cell", "places"),
    [
        ("Sub 1|Sub 2|Main 1|Main 2", "main1", (3,)),
        ("Sub 1|Sub 2|Main 1|Main 2", "Sub 2..Main 2", (2, 3, 4)),
        ("Sub 1|Sub 2|Main 1|Main 2", "Sub 1 or Main 1", (1, 3)),
        ("Cut|Cut and trim|Pack", "Cut and trim; Pack", (2, 3)),
        ("Cut|Weld|Pack", "2", (2,)),
        ("OP10|OP15|OP20|OP30", "OP15-OP30", (2, 3, 4)),
        ("OP10|OP15|OP20|OP30", "OP-15, 30", (2, 4)),
        ("WS 1|WS 2", "WS 5", (5,)),
        ("|".join(f"S{n}" for n in range(1, 13)), "S1 2", (1, 2)),
    ],
)
def test_a_rule_names_stations_as_today_does(read, labels, cell, places):
    labels = labels.split("|")
    line = read(table(labels, [cell] + [""] * (len(labels) - 1)), in_order=True)
    assert line.tasks[0].allowed_stations == places


@pytest.mark.parametrize(
    ("labels", "cell"), [(["OP10", "OP20"], "OP15"), (["Sub 1", "Main 1"], "1"), (["Sub 1", "Main 1"], "Main 2")]
)
def test_a_rule_that_names_no_station_of_todays_is_refused(read, labels, cell):
    with pytest.raises(InputError, match=f"D2.*{', '.join(labels)}"):
        read(table(labels, [cell, ""]))


def test_json_may_use_the_names():
    tasks = [{"id": "a", "time": 1, "current_station": "weld", "excluded_stations": ["Cut", 3]}]
    line = taktline.build({"tasks": tasks, "station_names": ["Cut", "Weld"], "cycle_time": 2})
    assert (today(line), line.tasks[0].excluded_stations) == ([2], (1, 3))
    with pytest.raises(InputError, match="unknown station 'weld'"):
        taktline.build(tasks, station_names=["Cut"], cycle_time=2)


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("names", [["Sub 1", "Main 1"], ["20", "10"], ["a, b", "c; d"], ["new", "none"], []])
def test_names_and_places_survive_a_file(tmp_path, names, ending):
    tasks = [
        {"id": "a", "time": 1, "current_station": 2, "allowed_stations": [1, 2, 7]},
        {"id": "b", "time": 1, "current_station": 25, "excluded_stations": [1]},
    ]
    line = taktline.build({"tasks": tasks, "station_names": names, "cycle_time": 2})
    taktline.write(line, tmp_path / f"line{ending}")
    assert taktline.read(tmp_path / f"line{ending}", name="") == line


def test_a_line_with_a_sub_line_has_a_plan(read):
    result = taktline.solve(read(CELL, in_order=True))
    assert (result.status, result.values["stations"]) == ("optimal", 4)


def test_messages_use_the_names(read):
    line = read(CELL, in_order=True)
    plan = {"a": "Sub 1", "b": "Sub 1", "c": "Sub 2", "d": "sub 2", "e": "Main 1", "f": "Main 2"}
    assert [str(fault) for fault in taktline.check(line, plan).violations] == [
        "Task d is at station Sub 2, but must be at station Main 1.",
        "Station Sub 2 has 16 of work, over the cycle time of 12.",
    ]
    result = taktline.solve(read(CELL.replace("f,10,Main 2,", "f,10,Main 2,Sub 2"), in_order=True))
    assert "task f is fixed at station Sub 2" in " ".join(result.notes)


@pytest.mark.parametrize("text", [CELL, table(["OP10", "OP15", "OP30"]), table(["10", "15", "30"]), table("012")])
def test_todays_table_is_a_valid_plan_of_its_own_line(read, tmp_path, text):
    line = read(text, in_order=True)
    verdict = taktline.check(line, tmp_path / "line.csv")
    assert [one.station for one in verdict.plan.assignments] == today(line)
    assert verdict.valid


def test_a_plan_may_close_a_station_and_open_another(read):
    line = read(CLOSING, in_order=True)
    assert taktline.check(line, dict(zip("abcde", ["Cut", "Cut", "Weld", "Weld", "Pack"], strict=True))).valid
    verdict = taktline.check(line, dict(zip("abcde", ["Cut", "Bend", "Pack", "Pack", "Pack"], strict=True)))
    assert [str(fault) for fault in verdict.violations] == ["Station Pack has 16 of work, over the cycle time of 12."]
    assert verdict.violations[0].station == 3


def test_a_plan_may_have_names_that_its_line_lacks():
    line = taktline.build([{"id": task, "time": 6} for task in "abc"], cycle_time=10, in_order=True)
    for labels in (["Sub 1", "Main 1", "Main 2"], ["OP10", "OP15", "OP30"]):
        assert taktline.check(line, dict(zip("abc", labels, strict=True))).values["stations"] == 3
    with pytest.raises(InputError, match="'x' is not a number"):
        taktline.check(line, {"a": "1", "b": "2", "c": "x"})


@pytest.mark.parametrize("kind", [{}, {"problem": "u-line"}, {"max_workers": 1}])
def test_a_station_keeps_its_name_through_a_rebalancing(read, tmp_path, kind):
    line = read(CLOSING, in_order=True, cycle_time=8, **kind)
    result = taktline.solve(line, rebalance=True)
    for ending in ("csv", "html", "xlsx"):
        taktline.write(result, tmp_path / f"plan.{ending}")
    with (tmp_path / "plan.csv").open() as file:
        assert {row["station"]: row["station_name"] for row in csv.DictReader(file)} == {
            "1": "Cut",
            "2": "Weld",
            "3": "Pack",
        }
    page = (tmp_path / "plan.html").read_text()
    assert all(words in page for words in ("Trim (closes)", "Station Weld", "station Trim"))
    assert taktline.check(line, tmp_path / "plan.csv").valid
    assert taktline.check(line, tmp_path / "plan.xlsx").valid


@pytest.mark.parametrize("labels", [{4: "WS 5", 9: "WS 10"}, {0: "1", 1: "2", 12: "13"}, {9: "10"}])
def test_a_few_tasks_with_a_station_keep_its_number(read, labels):
    line = read(table([labels.get(row, "") for row in range(max(labels) + 1)]))
    assert {row: at for row, at in enumerate(today(line)) if at} == {row: row + 1 for row in labels}


def test_numbers_that_could_be_places_are_not_ranked_in_silence(read):
    assert "WS 5, WS 10 were taken as the line's only stations" in read(table(["WS 5", "WS 10"])).notes[0]


def test_a_bare_number_means_the_station_that_has_it_in_its_name(read):
    line = read(table(["10", "30", "20"], ["", "30", ""]), station_names="OP10,OP20,OP30")
    assert (today(line), line.tasks[1].allowed_stations) == ([1, 3, 2], (3,))
    assert taktline.check(line, {"t0": "10", "t1": "30", "t2": "10"}).valid


def test_a_plan_may_not_add_a_station_before_one_that_a_rule_names(read):
    text = table(["OP10", "OP20", "OP30"], ["", "OP20", ""])
    plan = {"t0": "OP12", "t1": "OP20", "t2": "OP30"}
    with pytest.raises(InputError, match="adds OP12 to the line, and so moves OP20"):
        taktline.check(read(text), plan)
    assert taktline.check(read(text, station_names="OP10,OP12,OP20,OP30"), plan).valid
    verdict = taktline.check(read(text), {"t0": "OP10", "t1": "OP25", "t2": "OP30"})
    assert str(verdict.violations[0]) == "Task t1 is at station OP25, but must be at station OP20."


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_a_saved_plan_is_checked_under_its_own_names(read, tmp_path, ending):
    line = read(CLOSING, in_order=True, cycle_time=8)
    taktline.write(taktline.solve(line, rebalance=True), tmp_path / f"plan{ending}")
    assert taktline.check(line, tmp_path / f"plan{ending}").station_names == ("Cut", "Weld", "Pack")


def test_a_rule_may_mark_a_position_with_the_side_that_its_task_has(read):
    text = "task,time,side,fixed station\na,1,L,2L\nb,1,R,２～３\n"
    assert [task.allowed_stations for task in read(text).tasks] == [(2,), (2, 3)]
    with pytest.raises(InputError, match="'2L' is not a list of stations"):
        read(text.replace("a,1,L", "a,1,E"))


def test_names_go_by_place_where_they_would_contradict_a_rule(read, tmp_path):
    """The work of Trim and of Weld each moves one station on, since c may not stay at Weld."""
    text = "Task,Time,Station,Not at station\na,8,Cut,\nx,8,Cut,\nb,8,Trim,Trim\nc,8,Weld,Weld\n"
    taktline.write(taktline.solve(read(text, in_order=True, cycle_time=8), rebalance=True), tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open() as file:
        assert [row["station_name"] for row in csv.DictReader(file)] == ["Cut", "Trim", "Weld", "new 1"]
