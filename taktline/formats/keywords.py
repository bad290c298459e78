"""The keywords of `read` and `build`, for editors and type checkers. A test holds them to `FIELDS` and `Options`."""

import os
from collections.abc import Mapping, Sequence
from typing import SupportsFloat, SupportsIndex, TypedDict

Number = SupportsFloat | str
"""Any kind of number will do, and so will text such as "2.8"."""
Whole = SupportsIndex
"""An int will do, and so will one of numpy's."""


class Overrides(TypedDict, total=False):
    """Each keyword is a command's option or a field of the instance JSON. None counts as not given.

    Where a command takes text, such as "A=2,B=1" for a demand, the keyword takes that text too.
    """

    problem: str | None
    name: str | None
    cycle_time: Number | None
    available_time: Number | None
    time_unit: str | None
    station_names: Sequence[str | int] | None
    stations: Whole | None
    max_workers: Whole | None
    targets: Mapping[str, Number] | Sequence[str] | None
    target: Mapping[str, Number] | Sequence[str] | None
    target_stations: Whole | None
    target_workers: Whole | None
    demand: Mapping[str, Whole] | Number | None
    peak: Number | None
    apart: Sequence[Sequence[str | int]] | None
    together: Sequence[Sequence[str | int]] | None
    station_limits: Mapping[str, Number] | Sequence[str] | None
    limit: Mapping[str, Number] | Sequence[str] | None
    equipment: Mapping[str, Whole] | Sequence[str] | None
    equipment_per_station: Whole | None
    parallel: bool | None
    extra_operators: Whole | None
    tours: Whole | None
    train_capacity: Whole | None
    rate_cap: Number | None
    weights: Sequence[Number] | None

    # The others say how the input is read.
    sheet: str | int | None
    column: Mapping[str, str] | Sequence[str] | None
    columns: Mapping[str, str] | Sequence[str] | None
    ignore: Sequence[str] | None
    in_order: bool | None
    arcs: str | os.PathLike[str] | None
    decimal: str | None
    hyphen: str | None
    matrix: str | None
    clock: str | None
    round_up: int | None
    encoding: str | None
