import json
import os
from pathlib import Path

import pytest

import taktline
from support.lines import small_line

SAVED = Path(__file__).parent / "saved"


def test_an_instance_and_its_result_come_back_whole(tmp_path):
    line = taktline.read("example:p19", max_workers=2, target_stations=3)
    result = taktline.solve(line, "milp")
    taktline.write(line, tmp_path / "line.json")
    taktline.write(result, tmp_path / "result.json")
    assert taktline.read(tmp_path / "line.json") == taktline.read(tmp_path / "result.json") == line
    assert taktline.read_result(tmp_path / "result.json") == result
    assert taktline.check(line, tmp_path / "result.json").values == result.values


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.stem)
def test_files_of_every_released_format_open_whole(path):
    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[name], value) for name, value in old.items() if name != "format")
        return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old

    opened = taktline.read_result(path) if "result" in path.stem else taktline.read(path)
    assert holds(taktline.to_dict(opened), json.loads(path.read_text()))


def test_a_result_that_was_tampered_with_is_refused(tmp_path):
    document = taktline.to_dict(taktline.solve(small_line(max_workers=2)))
    document["objectives"][0]["value"] -= 1
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(taktline.InputError, match="saved value of stations is not that of the saved plan"):
        taktline.read_result(tmp_path / "result.json")


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "line.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(taktline.InputError, match="No space left"):
        taktline.write(small_line(max_workers=2), tmp_path / "line.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("line.json", "old")]
