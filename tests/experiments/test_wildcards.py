"""cmd and PowerShell pass a pattern on as it is typed."""

import pytest

import taktline
from support.lines import small_line
from taktline.experiments.running.design import to_cases


def test_a_pattern_gives_what_a_shell_would(tmp_path):
    (folder := tmp_path / "set [1]").mkdir()
    for name, cycle_time in (("b.alb", 9), ("a.alb", 8), ("c.json", 7)):
        taktline.write(small_line(cycle_time=cycle_time), folder / name)
    listed = to_cases([str(folder / "a.alb"), str(folder / "b.alb")], {})
    assert to_cases([str(folder / "*.alb")], {}) == to_cases([str(folder / "?.alb")], {}) == listed
    with pytest.raises(taktline.InputError, match="no file matches"):
        to_cases([str(folder / "*.in2")], {})


def test_a_file_whose_name_looks_like_a_pattern_is_only_itself(tmp_path):
    for name in ("a?.json", "ab.json"):
        taktline.write(small_line(), tmp_path / name)
    assert len(to_cases([str(tmp_path / "a?.json")], {})) == 1
