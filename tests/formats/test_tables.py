import datetime
import io
import logging
import zipfile
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from support import mixed_model_u, multi_manned, part_feeding, simple_line, two_sided
from taktline import InputError
from taktline.formats.drafting import drafter
from taktline.formats.instances import instance_of
from taktline.formats.tables import sheets
from taktline.formats.tables.options import Options

LINE = [("1", 1.5, set()), ("2", 3, set()), ("3", 2.25, {"1", "2"}), ("4", 4, {"3"})]
ROWS = [[1, 1.5, None], [2, 3, None], [3, 2.25, "1,2"], [4, 4, 3]]
HEAD = ["Task", "Time", "Predecessors"]


def workbook(**named_sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in named_sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.fixture
def read(tmp_path):
    def call(data, **options):
        (tmp_path / "line").write_bytes(data if isinstance(data, bytes) else data.encode())
        return taktline.read(tmp_path / "line", **{"cycle_time": 11, **options})

    return call


def content(line):
    return [(task.id, task.time, set(task.predecessors)) for task in line.tasks]


def under(headings, encoding="utf-8"):
    return f"{headings}\n1;1,5;\n2;3;\n3;2,25;1,2\n4;4;3\n".encode(encoding)


SAME_LINE = {
    "french": under("Tâche;Durée (min);Antécédents", "cp1252"),
    "spanish": under("Nº;Tiempo estándar;Tareas precedentes"),
    "turkish": under("İş Elemanı;İşlem Süresi;Öncül", "cp1254"),
    "polish": under("Czynność;Czas [s];Poprzednik", "cp1250"),
    "russian": under("Операция;Время, с;Предшествующие", "cp1251"),
    "japanese": under("作業;作業時間;先行作業", "cp932"),
    "chinese": under("工序;作业时间;紧前工序", "gb18030"),
    "korean": under("작업번호;작업시간;선행작업", "cp949"),
    "camel case": under("taskID;durationSec;DependsOn", "utf-16"),
    "titles and totals": "Line 4, rev. B\nCycle time,11\n\n TASK , Time (s),PREDECESSORS,Notes\nFront axle,,,\n1,1.5,none,\n2,3,n/a,x\n,,,\n3,2.25,1 & 2,\n4,4,3.0,\nTotal,10.75,,\nSource: time study of May,,,\n",
    "a total without a label": "task,time,pred\n1,1.5,-\n2,3,0\n3,2.25,1+2\n4,4,[3]\n,10.75,\n",
    "tabs and units in cells": "task\ttime\tpred\n1\t1.5 s\t\n2\t0.05 min\t\n3\t2.25s\t1 2\n4\t00:04\t3\n",
    "a markdown table": "| Task | Time | Predecessors |\n|---|---|---|\n| 1 | 1.5 | — |\n| 2 | 3 | — |\n| 3 | 2.25 | 1, 2 |\n| 4 | 4 | 3 |\n",
    "spaces and no headings": "1 1.5\n2 3\n3 2.25 1 2\n4 4 3\n",
    "aligned text": "Task No   Task time   Predecessors\n1         1.5\n2         3\n3         2.25        1, 2\n4         4           3\n",
    "no ids": "description,time,predecessors\nfit,1.5,\nbolt,3,\ntest,2.25,1-2\npack,4,3\n",
    "a number and a name": "No.,Task,Time,Predecessors\n1,fit,1.5,\n2,bolt,3,\n3,test,2.25,01;02\n4,pack,4,3\n",
    "successors": "task,time,followed by\n1,1.5,3\n2,3,3\n3,2.25,4\n4,4,\n",
    "one row an arc": "task,time,predecessor\n1,1.5,\n2,3,\n3,2.25,1\n3,2.25,2\n4,4,3\n",
    "merged cells": workbook(a=[HEAD, *ROWS[:2], [3, 2.25, 1], [None, None, 2], ROWS[3]]),
    "a column for each predecessor": "task,time,pred 1,pred 2\n1,1.5,,\n2,3,,\n3,2.25,1,2\n4,4,3,\n",
    "arcs under the tasks": "task,time\n1,1.5\n2,3\n3,2.25\n4,4\n\nfrom,to\n1,3\n2,3\n3,4\n",
    "arcs beside the tasks": "task,time,,from,to\n1,1.5,,1,3\n2,3,,2,3\n3,2.25,,3,4\n4,4,,,\n",
    "arcs in one cell": workbook(a=[HEAD[:2], *(row[:2] for row in ROWS)], b=[["1;3"], ["2;3"], ["3;4"]]),
    "a matrix of rows before columns": "task,time,1,2,3,4\n1,1.5,0,0,1,0\n2,3,0,0,1,0\n3,2.25,0,0,0,1\n4,4,0,0,0,0\n",
    "a matrix the other way, on a sheet of its own": workbook(
        a=[HEAD[:2], *(row[:2] for row in ROWS)], b=[[None, 1, 2, 3, 4], [1], [2], [3, "x", "x"], [4, None, None, "x"]]
    ),
    "durations on a later sheet": workbook(
        notes=[["Revision", 3]],
        study=[["Study"], *[[]] * 9, HEAD, *([a, datetime.timedelta(seconds=b), c] for a, b, c in ROWS)],
    ),
    "a list stored as a number": workbook(a=[HEAD, *ROWS[:2], [3, 2.25, 1.2], ROWS[3]]),
    "worded totals": "task,time,pred\n1,1.5,\n2,3,\nStation 1 total,4.5,\n3,2.25,1 2\n4,4,3\nGesamtzeit,10.75,\nAverage,2.7,\n",
    "dependents": "task,time,dependents\n1,1.5,3\n2,3,3\n3,2.25,4\n4,4,\n",
    "predecessor of": "task,time,predecessor of\n1,1.5,3\n2,3,3\n3,2.25,4\n4,4,\n",
    "one heading over two columns": workbook(a=[HEAD, *ROWS[:2], [3, 2.25, 1, 2], ROWS[3]]),
    "an empty column, and arcs elsewhere": workbook(
        a=[HEAD, *(row[:2] for row in ROWS)], b=[["i", "j"], [1, 3], [2, 3], [3, 4]]
    ),
    "a row of units": "task,time,pred\n-,s,-\n1,1.5,\n2,3,\n3,2.25,1 2\n4,4,3\n",
    "in a markdown fence": "```csv\ntask,time,pred\n1,1.5,\n2,3,\n3,2.25,1 2\n4,4,3\n```\n",
    "wide digits": "task,time,pred\n1,1.5,\n2,\uff13,\n3,2.25,1 2\n4,4,3\n",
    "an operation's cycle time": "op,cycle time (sec),after\n1,1.5,\n2,3,\n3,2.25,1/2\n4,4,3\n",
}


@pytest.mark.parametrize("name", SAME_LINE)
def test_one_line_as_people_save_it(read, name):
    assert content(read(SAME_LINE[name])) == LINE


def test_one_damaged_byte_spares_the_other_names(read):
    line = read("task,time,name\n1,1,Tür\n2,1,Öl prüfen\n3,1,".encode() + b"\xff\n")
    assert [task.name for task in line.tasks[:2]] == ["Tür", "Öl prüfen"]


def test_a_cell_merged_downwards_holds_for_each_task(read):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [[*HEAD, "Station"], [1, 1, None, 1], [2, 1, 1, 2], [3, 1]]:
        book.active.append(row)
    book.active.merge_cells("C3:C4")
    book.active.merge_cells("D3:D4")
    book.save(data)
    last = read(data.getvalue()).tasks[-1]
    assert (last.predecessors, last.current_station) == (("1",), 2)


def test_units_under_the_headings_and_between_models(read):
    assert [task.time for task in read("task,time\n,(min)\n1,2\n2,30 s\n").tasks] == [2, 0.5]
    with pytest.raises(taktline.InputError, match="different units"):
        read("task,A (s),B (min)\n1,3,0.1\n", demand="A=1,B=1")


def test_names_and_ids_that_only_look_like_totals_or_comments(read):
    assert len(read("task,time\nFit,1\nTotal check,2\nMax torque,2\n").tasks) == 3
    assert len(read("task,time\n# 1,1\n# 2,2\n").tasks) == 2


def test_a_plan_with_an_engineers_headings(tmp_path):
    line = taktline.build([{"id": 1, "time": 2}, {"id": 2, "time": 2}], cycle_time=5, max_workers=2)
    for start, valid in ((0, False), (2, True)):
        text = f"Task,Station,New station,Operator,Start (s)\n1,1,WS 1,1,0\n2,2,WS 1,1,{start}\n"
        (tmp_path / "plan.csv").write_text(text)
        assert taktline.check(line, tmp_path / "plan.csv").valid is valid


def test_the_shared_samples(data):
    if not (paths := [path for path in (data.parent / "inputs").glob("*.*") if path.suffix != ".md"]):
        pytest.skip("there is no folder of samples beside TAKTLINE_DATA")
    lines = [taktline.read(path, cycle_time=11) for path in paths]
    shapes = [
        [
            (task.time, [line.tasks.index(other) for other in line.tasks if other.id in task.predecessors])
            for task in line.tasks
        ]
        for line in lines
    ]
    assert all(shape == shapes[0] for shape in shapes)
    assert (len(shapes[0]), sum(time for time, _ in shapes[0]), sum(len(before) for _, before in shapes[0])) == (
        9,
        32,
        10,
    )


FIVE = "task,time,pred\n1,1,\n2,1,\n3,1,\n4,1,\n5,1,{}\n"
AMBIGUOUS = [
    (
        "task,observed time,SAM,pred\n1,1,2,\n",
        "cell C1: 'observed time' and 'SAM' could both be the time; choose, as in --column",
        {"column": "time=SAM"},
        ("1", 2, set()),
    ),
    (
        FIVE.format("1-3"),
        "cell C6: '1-3' could be two tasks or a range of 3; give --hyphen",
        {"hyphen": "range"},
        ("5", 1, {"1", "2", "3"}),
    ),
    (FIVE.format("1-3"), "--hyphen list", {"hyphen": "list"}, ("5", 1, {"1", "3"})),
    (
        "task;time;pred\n1;1,500;\n",
        "cell B2: '1,500' could be a decimal or thousands; give the decimal mark",
        {"decimal": ","},
        ("1", 1.5, set()),
    ),
    (
        "task,time,needs\n1,1,\n2,1,1\n",
        "but 'needs' names tasks; give --column 'predecessors=needs'",
        {"columns": {"predecessors": "C"}},
        ("2", 1, {"1"}),
    ),
    (
        "task,time,1,2,3\n1,1,,1,\n2,1,,,\n3,1,1,,\n",
        "both sides of its diagonal; give --matrix",
        {"matrix": "after"},
        ("3", 1, {"1"}),
    ),
    (
        workbook(old=[HEAD, [1, 1]], new=[HEAD, [1, 2]]),
        "the sheets 'old', 'new' each hold an instance; choose, as in --sheet",
        {"sheet": "new"},
        ("1", 2, set()),
    ),
    (
        workbook(a=[HEAD, [1, 1 / 3]]),
        "more than 9 decimal places; round it, or for a table give --round-up",
        {"round_up": 2},
        ("1", Fraction("0.34"), set()),
    ),
    (
        workbook(a=[HEAD, *ROWS[:3], [4, 4, datetime.datetime(2024, 1, 2)]]),
        "cell C5: Excel has turned a list into the date",
        None,
        None,
    ),
    (
        workbook(a=[HEAD, *([i, 1] for i in range(1, 11)), [11, 1, 4.1]]),
        "cell C12: the number 4.1 could be the list '4,1' or '4,10'",
        None,
        None,
    ),
    (
        "task,time,task before\nA,1,\nB,1,A\n",
        "'task before' names tasks",
        {"column": "predecessors=C"},
        ("B", 1, {"A"}),
    ),
    ("task,setup time,pred\n1,1,\n", "hardly a task's whole time", {"column": "time=B"}, ("1", 1, set())),
    ("task,time,pred\n1,30,\n2,2 min,\n3,1 min,\n", "cell B2: this time has no unit", None, None),
    ("task,time,pred\n1,1,\n2,1,1\n3,1,〃\n", "cell C4: '〃' names no task", None, None),
    (workbook(a=[HEAD[:2], [1, 1], [2, 1]], b=[["x", "y"], [1, 2]]), "head them from and to", None, None),
    (workbook(a=[HEAD, [1, 1], [2, 1, "=A2"]]), "cell C3: this is a formula without a saved value", None, None),
    ("task,time,pred\n1,1,\n2,,\n3,1,1\n", "row 3: task '2': time is missing", None, None),
]


@pytest.mark.parametrize(("data", "words", "option", "last"), AMBIGUOUS, ids=range(len(AMBIGUOUS)))
def test_what_is_ambiguous_stops_and_names_the_option(read, data, words, option, last):
    with pytest.raises(InputError) as caught:
        read(data)
    assert words in str(caught.value)
    assert not option or content(read(data, **option))[-1] == last


def test_one_line_says_how_the_file_was_read(read, caplog):
    with caplog.at_level(logging.INFO, "taktline"):
        read(SAME_LINE["titles and totals"], cycle_time=None)
    assert caplog.messages[0].endswith(
        "ids in 'TASK', times in 'Time (s)' (s), predecessors in 'PREDECESSORS'; 4 tasks, 3 arcs, 5 rows skipped; ignored Notes; cycle time 11."
    )


def test_arcs_in_a_second_file(read, tmp_path):
    (tmp_path / "arcs.txt").write_text("1 3\n2 3\n3 4\n")
    assert content(read("task,time\n1,1.5\n2,3\n3,2.25\n4,4\n", arcs=tmp_path / "arcs.txt")) == LINE


def test_sides_stations_models_and_alternatives(read):
    sided = read("1 2 L\n2 3 B\n3 4 r\n")
    assert (sided.problem, [task.side for task in sided.tasks]) == ("two-sided", ["L", "E", "R"])
    today = read("op,time,side,station\na,1,links,WS 10\nb,1,,WS 20\n")
    assert [(task.side, task.current_station) for task in today.tasks] == [("L", 1), ("E", 2)]
    mixed = read("task,Time Sedan (s),Time Van (s),pred\n1,2,-,\n", demand="Sedan=2,Van=1")
    assert mixed.tasks[0].time == {"Sedan": 2, "Van": 0}
    line = read("subassembly,alternative,task,time,pred\nA,x,1,2,\n,y,1,3,\n,,2,1,1\nB,,3,1,A\n")
    assert [(part.predecessors, [len(way.tasks) for way in part.alternatives]) for part in line.subassemblies] == [
        ((), [1, 2]),
        (("A",), [1]),
    ]


@pytest.mark.parametrize(("available", "demand", "cycle"), [(480, 40, 12), (100, "7", Fraction("14.28"))])
def test_a_cycle_time_from_available_time_and_demand(read, available, demand, cycle):
    assert read(SAME_LINE["successors"], cycle_time=None, available_time=available, demand=demand).cycle_time == cycle


def test_a_workbook_that_unpacks_too_far_is_refused(read, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_UNPACKED", 2**20)
    data = io.BytesIO(SAME_LINE["merged cells"])
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**21))
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        read(data.getvalue())


ANY = st.one_of(
    multi_manned.instances(),
    two_sided.instances(),
    simple_line.instances(),
    mixed_model_u.instances(),
    part_feeding.instances(),
)


@settings(max_examples=2 * settings().max_examples)
@given(ANY, st.sampled_from([".csv", ".xlsx", ".json"]))
def test_any_instance_converts_without_loss(tmp_path_factory, instance, ending):
    path = tmp_path_factory.getbasetemp() / f"converted{ending}"
    taktline.write(instance, path)
    assert taktline.read(path, name=instance.name) == instance


def test_alb_holds_what_it_can(tmp_path):
    taktline.write(line := taktline.read("example:p19"), tmp_path / "P19.alb")
    assert taktline.read(tmp_path / "P19.alb") == line
    with pytest.raises(InputError, match="holds only a plain or two-sided line"):
        taktline.write(taktline.read("example:kara10"), tmp_path / "mixed.alb")


SEEDS = [data if isinstance(data, bytes) else data.encode() for data in SAME_LINE.values()] + [
    b"part,demand,capacity,tours,train_capacity\nA,2,3,4,5\n",
    b"subassembly,alternative,task,time,pred\nA,x,1,2,\nA,y,1,3,\nB,z,3,1,A\n",
    b'{"max_workers": 2, "tasks": [{"id": 1, "time": 2, "predecessors": []}], "targets": {"stations": 1}}',
    b'{"demand": {"A": 1}, "apart": [[1, 2]], "tasks": [{"id": 1, "time": {"A": 2}}, {"id": 2, "time": 1}]}',
    b"<number of tasks>\n2\n<task times>\n1 2\n2 3\n<precedence relations>\n1,2\n<end>\n",
    b"2\n1\n2\n1,2\n-1,-1\n",
]
PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b" ",
    b"-",
    b".",
    b"0",
    b"1e999",
    b"\xff",
    b"[",
    b"{}",
    b"null",
    b"time",
    b"task",
    b"total",
    b":",
    "٣²".encode(),
]


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(st.sampled_from(PIECES)) + data[at + draw(st.integers(0, 6)) :]
    return data


@settings(max_examples=25 * settings().max_examples)
@given(
    st.one_of(damaged(), damaged(), st.binary(max_size=60)),
    st.sampled_from([".csv", ".csv", ".csv", ".json", ".alb", ".in2"]),
)
def test_any_bytes_give_an_instance_or_a_clear_error(data, ending):
    try:
        outcome = instance_of(drafter(data, ending)(Options()), {} if b"part" in data else {"cycle_time": 11})
    except InputError as error:
        outcome = error
    assert isinstance(outcome, taktline.Instance) or len(str(outcome)) > 10
