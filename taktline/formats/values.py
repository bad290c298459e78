"""The types of documents' fields. Each takes the value as JSON has it, or the text of an option or a cell."""

import json
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from taktline.problems.exact import Exact, show, to_exact

_SIDES = {"L": ("l", "left", "1"), "R": ("r", "right", "2"), "E": ("e", "either", "b", "both", "3")}


def _text(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return show(to_exact(value))
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{value!r} is not an id")
    if not value.strip().replace("\xa0", " ").isprintable():
        raise ValueError(f"{value!r} holds a line break or a control character")
    return value.strip()


def _whole(value: object) -> int:
    exact = to_exact(value)
    if not isinstance(exact, int):
        raise ValueError(f"{show(exact)} is not a whole number")
    return exact


def _side(value: object) -> str:
    for side, spellings in _SIDES.items():
        if str(value).strip().lower().removesuffix(".0") in spellings:
            return side
    raise ValueError(f"{value!r} is not a side; write L, R or E")


def _times(value: object) -> Exact | dict[str, Exact]:
    if isinstance(value, Mapping):
        return {str(model).strip(): to_exact(time) for model, time in value.items()}
    return to_exact(value)


def _entries(value: object, each: str, example: str) -> object:
    """Read a dict from text such as "A=2,B=1", or from a list of such texts. Anything else stays as it is."""
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        value = ",".join(value) or {}
    if not isinstance(value, str):
        return value
    entries = [entry.rpartition("=") for entry in value.split(",")]
    figures = {name.strip(): figure for name, _, figure in entries}
    if "" in figures or len(figures) < len(entries):
        raise ValueError(f"'{value}' does not give each {each}; write it as {example}")
    return figures


def parse_demand(value: object) -> object:
    return _entries(value, "model one demand", "A=2,B=1")


def parse_amounts(value: object) -> object:
    return _entries(value, "measure one figure", "space=12,energy=5")


def parse_targets(value: object) -> object:
    return _entries(value, "objective one target", "stations=5,cycle_time=42.5")


def _targets(value: object) -> dict[str, Exact]:
    """Read targets under any names, since an objective of the user's own is known only at the solve."""
    if not isinstance(entries := parse_targets(value), Mapping):
        raise ValueError(f"{value!r} names no objective; give each target by name, as in stations=5")
    targets = {}
    for name, figure in entries.items():
        try:
            targets[_text(name)] = to_exact(figure)
        except ValueError as error:
            cure = "; give a share, such as 0.9 for 90%" if str(figure).endswith("%") else ""
            raise ValueError(f"for {name}, {error}{cure}") from None
    return targets


def _listed(value: object) -> object:
    """Let one item stand for a list that holds just that item."""
    return (value,) if isinstance(value, str | Real) else value


def parse_names(value: object) -> object:
    """Read names from text such as "Sub 1,Main 1", or from a JSON list, which a name with a comma needs."""
    if not isinstance(value, str):
        return _listed(value)
    return json.loads(value) if value.startswith('["') else value.split(",")


def _some_stations(stations: tuple[int, ...]) -> tuple[int, ...]:
    if not stations:
        raise ValueError("the list is empty, which would allow no station; list some, or leave the field out")
    return stations


def _each_once(items: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(items))


def _pairs(value: object) -> object:
    if isinstance(value, list | tuple) and value and all(isinstance(item, str) and ":" in item for item in value):
        value = ",".join(value)
    if not isinstance(value, str):
        return value
    pairs = [pair.split(":") for pair in value.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"'{value}' is not pairs of tasks; write them as 1:2,3:4")
    return pairs


def _weights(value: object) -> tuple[Exact, Exact]:
    pair = value.split(",") if isinstance(value, str) else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise ValueError(f"{value!r} is not two weights; give one for tours and one for inventory, as in 100,1")
    return to_exact(pair[0]), to_exact(pair[1])


Id = Annotated[str, PlainValidator(_text)]
Number = Annotated[Exact, PlainValidator(to_exact)]
Whole = Annotated[int, PlainValidator(_whole)]
TaskSide = Annotated[str, PlainValidator(_side)]
Side = Annotated[Literal["L", "R"], BeforeValidator(_side)]
Leg = Annotated[Literal["front", "back"], BeforeValidator(lambda value: str(value).strip().lower())]
TimeByModel = Annotated[Exact | dict[str, Exact], PlainValidator(_times)]
Demand = Annotated[dict[Id, Whole], BeforeValidator(parse_demand)]
Ids = Annotated[tuple[Id, ...], AfterValidator(_each_once)]
Names = Annotated[tuple[Id, ...], BeforeValidator(parse_names)]
Kinds = Annotated[Ids, BeforeValidator(_listed)]
Stations = Annotated[tuple[Whole, ...], BeforeValidator(_listed), AfterValidator(_each_once)]
SomeStations = Annotated[Stations, AfterValidator(_some_stations)]
Amounts = Annotated[dict[Id, Number], BeforeValidator(parse_amounts)]
Targets = Annotated[dict[str, Exact], PlainValidator(_targets)]
Counts = Annotated[dict[Id, Whole], BeforeValidator(lambda value: _entries(value, "kind one count", "press=2,jig=1"))]
Pairs = Annotated[tuple[tuple[Id, Id], ...], BeforeValidator(_pairs)]
Weights = Annotated[tuple[Exact, Exact], PlainValidator(_weights)]
