import json
from dataclasses import replace

import taktline
from taktline.experiments.part_feeding import table_8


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
