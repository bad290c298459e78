import json
from dataclasses import replace

import taktline
from taktline.experiments.generators.part_feeding import table_8


def complexity(nodes, arcs):
    """Eq. 1 of Özmehmet Tasan (2012) gives 0 for a tree, and 1 for the most arcs of which none is redundant."""
    return (4 * arcs - 4 * nodes + 4) / (nodes - 2) ** 2


def test_table_8_can_drop_tours_and_its_trains_bind():
    instances = list(table_8())
    assert len({(len(feeding.parts), feeding.tours, feeding.train_capacity) for feeding in instances}) == 29
    for feeding in instances:
        fewest = feeding.bins.latest_tours.sum()
        assert replace(feeding, train_capacity=10**6).bins.latest_tours.sum() < fewest < feeding.tours


def test_a_seed_repeats_an_instance(command):
    first, again, other = (command("generate", "part-feeding", "--parts", 5, "--seed", seed)[1] for seed in (1, 1, 2))
    assert first == again != other
    assert taktline.build(json.loads(first)) == taktline.generate("part-feeding", 1, parts=5)


def test_a_named_set_fills_a_folder(command, tmp_path):
    assert command("generate", "part-feeding", "--set", "table-8", "--out", tmp_path / "set")[0] == 0
    assert len(list((tmp_path / "set").glob("*.json"))) == 29


def test_any_line_becomes_mixed_model(command):
    line = taktline.build(
        json.loads(command("generate", "mixed-model-u", "example:p19", "--models", 4, "--part-set", 9)[1])
    )
    base = taktline.read("example:p19", max_workers=1)
    assert (len(line.part_set), sum(line.part_set.values()), line.cycle_time) == (4, 9, 6)
    assert [task.predecessors for task in line.tasks] == [task.predecessors for task in base.tasks]
    assert all(
        max(task.time.values()) <= 1.5 * plain.time + 0.05 for task, plain in zip(line.tasks, base.tasks, strict=True)
    )


def test_alternatives_have_the_complexity_asked_for(command):
    line = taktline.build(json.loads(command("generate", "u-line", "--tasks", 12, "--complexity", 0.7)[1]))
    assert line.problem == "u-line"
    for way in (way for part in line.subassemblies for way in part.alternatives):
        assert abs(complexity(len(way.tasks), sum(len(task.predecessors) for task in way.tasks)) - 0.7) < 0.03
