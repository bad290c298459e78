"""Small made-up files in the shapes of time studies, yamazumi sheets and sewing bulletins."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

import taktline
from taktline import InputError

FOLDER = Path(__file__).parent / "shop-floor"
IN_ORDER = {"cycle_time": 12, "in_order": True}


def read(name, **options):
    return taktline.read(FOLDER / name, **options)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="line.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def arcs(line):
    return sorted(before + task.id for task in line.tasks for before in task.predecessors)


@pytest.mark.parametrize(
    ("name", "options", "today", "fixed"),
    [
        ("station-prefixes.csv", IN_ORDER, [1, 1, 2, 3, 3, 4], {"d": (3,)}),
        ("station-op-numbers.csv", IN_ORDER, [1, 2, 3, 4], {"d": (4,)}),
        ("station-names.csv", {"cycle_time": 12}, [3, 1, 2, 1, 2, 3], {}),
    ],
)
def test_todays_stations(name, options, today, fixed):
    line = read(name, **options)
    assert [task.current_station for task in line.tasks] == today
    assert {task.id: task.allowed_stations for task in line.tasks if task.allowed_stations} == fixed


@pytest.mark.parametrize(
    ("name", "seconds"),
    [("typed-clock.xlsx", [45, 90, 125]), ("hours.csv", [2700, 5400, 8100]), ("durations.ods", [45, 120, 3600])],
)
def test_durations(name, seconds):
    line = read(name, stations=2)
    assert ([task.time for task in line.tasks], line.time_unit, arcs(line)) == (seconds, "s", ["ab", "bc"])


def test_a_time_merged_across_the_models_holds_for_each():
    line = read("merged-across.xlsx", cycle_time=20, demand="A=1,B=1,C=1")
    assert [list(task.time.values()) for task in line.tasks] == [[10, 10, 10], [4, 5, 6]]


def test_a_comment_in_an_ods_stops_the_read():
    with pytest.raises(InputError, match=r"B3: the comment 'must come after a'.*--ignore comments"):
        read("annotated.ods", cycle_time=9)


def test_a_lost_decimal_point_is_warned_of(saved):
    line = read("lost-point.csv", cycle_time="0.6", in_order=True, parallel=True)
    assert "B4: the time 045 was read as 45" in line.notes[0]
    for times, is_warned in (("0.5 45 0.3", True), ("0.5 2 0.3", False), ("05 12 07", False), ("4.5 60 3.5", False)):
        line = taktline.read(saved("time\n" + times.replace(" ", "\n")), stations=2, in_order=True)
        assert any("lost its decimal mark" in note for note in line.notes) == is_warned


def test_a_count_of_machines_names_no_tasks():
    line = read("machine-counts.csv", cycle_time="0.3", in_order=True, parallel=True)
    assert (sum(task.time for task in line.tasks), len(arcs(line))) == (Fraction("2.44"), 6)
    assert line.notes == ("Left out of the input: column 'No. of M/C'.",)


def test_an_option_is_named_although_another_fault_remains():
    with pytest.raises(InputError, match=r"current_station=StationID.*--ignore StationID.*row 3: task .* takes 26"):
        read("cure-not-named.csv", cycle_time=15, in_order=True)


def test_not_applicable_is_no_task(saved):
    assert arcs(read("not-applicable.csv", cycle_time=9)) == ["AB", "AC", "BC"]
    line = taktline.read(saved('task,time,pred\nA,1,N.A.\nN,1,N/A\nC,1,"N, A"\n'), cycle_time=9)
    assert arcs(line) == ["AC", "NC"]
    assert "N/A was read as no task" in line.notes[1]


def test_tasks_across_the_columns_with_a_matrix():
    line = read("tasks-across.xlsx", stations=3)
    assert ([task.time for task in line.tasks], arcs(line)) == ([7, 4, 8, 3, 6], ["12", "13", "24", "34", "45"])
    assert read("tasks-across.xlsx", stations=3, matrix="before") == line


@pytest.mark.parametrize(
    "text",
    [
        'Task,A,B,C\nTime (s),4,3,2\nPredecessors,-,A,"A,B"\n',
        'Line 4\nCycle time,9\n\nOperation,A,B,C,Total\nStandard time,4,3,2,9\nColour,red,red,blue,\nAfter,,A,"A,B",\n',
        "Task;A;B;C\nNachfolger;B,C;C;\nZeit;4,0;3,0;2,0\n",
    ],
)
def test_tasks_across_the_columns_with_lists(saved, text):
    line = taktline.read(saved(text), cycle_time=9)
    assert ([task.time for task in line.tasks], arcs(line)) == ([4, 3, 2], ["AB", "AC", "BC"])


def test_a_turned_table_names_places_as_its_file_does(saved):
    with pytest.raises(InputError, match="column C: task 'B': time"):
        taktline.read(saved("Task,A,B,C\nTime,4,x,2\n"), cycle_time=9)
    with pytest.raises(InputError, match="row 3, cell D3: '〃'"):
        taktline.read(saved("Task,A,B,C\nTime,4,3,2\nPredecessors,,A,〃\n"), cycle_time=9)
    line = taktline.read(saved("Task,A,B,Total\nTime,4,3,7\nColour,red,red,\n"), cycle_time=9)
    assert line.notes[0] == "Left out of the input: row 'Colour'; column D."


def test_a_task_called_a_time_does_not_turn_the_table(saved):
    line = taktline.read(saved("Task,A,B\nCure time,3,4\nPack,1,2\n"), cycle_time=9, demand="A=1,B=1")
    assert [task.id for task in line.tasks] == ["Cure time", "Pack"]


@pytest.fixture(scope="module")
def balanced():
    return taktline.solve(read("small-line.csv", cycle_time=10), "rpw")


def fed(result, parts):
    return taktline.feed(result, parts, cycles_per_tour=20, tours=3, train_capacity=30)


def test_a_parts_list_is_cleaned_as_a_table_of_tasks_is(balanced, saved):
    plain = fed(balanced, FOLDER / "parts-total-row.csv")
    assert ([part.id for part in plain.parts], plain.notes) == (
        ["Clip@1", "Shell@1", "Lid@2"],
        ("Left out of the input: row 5.",),
    )
    heading = "Part;Task;Pieces;Pieces per bin;Capacity\n"
    text = f"Kit list\n{heading}Fasteners;;;;\nClip;１;2,0;50;3\n{heading}Shell;02;1;10;5\n# spare\nLid;4.0;1;20;4\n;;4;;12\n"
    assert fed(balanced, saved(text, "parts.csv")).parts == plain.parts


def test_a_plan_is_cleaned_as_a_table_of_tasks_is(balanced, saved):
    assert taktline.check(balanced.instance, FOLDER / "plan-wide-digits.csv").valid
    assert taktline.check(balanced.instance, saved("task,station\n01,１\n2.0,1\n3,ＷＳ２\n4,2\nTotal,2\n")).valid
    sided = taktline.read(saved("task,time,side\nOP10,2,L\nOP20,2,R\n"), cycle_time=2)
    assert taktline.check(sided, saved("task,station,side\nop10,1,links\nOP 20,1,RH\n", "plan.csv")).valid
    assert taktline.check(sided, saved("task,station\nOP10,1L\nOP20,1R\n", "plan.csv")).values["positions"] == 1


@pytest.mark.parametrize("layout", ["{table}\n{note}\n", "{note}\n{table}", "{table}{note}\n"])
def test_a_note_beside_tasks_that_run_across_is_accounted_for(saved, layout):
    path = saved(layout.format(table="Task,A,B,C\nTime,4,5,3\n", note="A must not be at the same station as C"))
    with pytest.raises(InputError, match="seems to state a rule") as stop:
        taktline.read(path, cycle_time=9)
    row = re.search(r"--ignore '(row \d)'", str(stop.value))[1]
    assert taktline.read(path, cycle_time=9, ignore=[row]).notes[0] == f"Left out of the input: {row}."


def test_tasks_across_need_no_heading_over_their_ids(saved):
    line = taktline.read(saved(',A,B,C\nTime,4,3,2\nPredecessors,-,A,"A,B"\n'), cycle_time=9)
    assert arcs(line) == ["AB", "AC", "BC"]


def test_a_second_band_of_tasks_stops_the_read(saved):
    with pytest.raises(InputError, match="row 4: 'Task' comes a second time"):
        taktline.read(saved("Task,A,B,C\nTime,4,5,3\n\nTask,D,E,F\nTime,2,6,1\n"), cycle_time=9)


def test_durations_that_leave_their_headings_unit_say_so(saved):
    line = taktline.read(saved("Task,Time (min)\na,0:45\nb,1:30\n"), cycle_time=180)
    assert "became seconds" in line.notes[0]


def test_an_error_that_a_lost_point_caused_names_it(saved):
    with pytest.raises(InputError, match=r"cell B4: the time 045 .* lost its decimal mark"):
        taktline.read(saved("Task;SMV\nA;0,52\nB;0,38\nC;045\n"), cycle_time=0.7)
