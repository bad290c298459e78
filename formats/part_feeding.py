"""Documents of part-feeding instances and their plans."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Annotated

from pydantic import PlainValidator

from ..problems.exact import Exact, to_exact
from ..problems.part_feeding.instance import Delivery, FeedingPlan, Part, PartFeeding
from .draft import Document, Format
from .json_text import number
from .schema import Header, Id, Number, Record, Whole, validate

_figure = lru_cache(4096, typed=True)(to_exact)  # A table of periods repeats a few figures many times.


def _demand(value: object) -> Exact | tuple[Exact, ...]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return to_exact(value)
    return tuple(_figure(figure) if isinstance(figure, str | float | int) else to_exact(figure) for figure in value)


def _weights(value: object) -> tuple[Exact, Exact]:
    pair = value.split(",") if isinstance(value, str) else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise ValueError(f"{value!r} is not two weights; give one for tours and one for inventory, as in 100,1")
    return to_exact(pair[0]), to_exact(pair[1])


class _Part(Record):
    id: Id
    demand: Annotated[Exact | tuple[Exact, ...], PlainValidator(_demand)]
    capacity: Number
    initial_stock: Number = 0


class _Instance(Header):
    parts: list[_Part]
    tours: Whole
    train_capacity: Whole
    rate_cap: Number | None = None
    weights: Annotated[tuple[Exact, Exact], PlainValidator(_weights)] = (1, 1)


class _Delivery(Record):
    tour: Whole
    part: Id
    bins: Whole


class _Plan(Record):
    deliveries: list[_Delivery]


def _to_instance(document: Document) -> PartFeeding:
    parts = document.get("parts")
    if isinstance(parts, list) and parts and isinstance(parts[0], dict) and isinstance(parts[0].get("demand"), list):
        document = {"tours": len(parts[0]["demand"]), **document}
    data = validate(_Instance, document)
    fields = {name: value for name, value in data if name not in ("format", "problem")}
    fields["parts"] = tuple(Part(**dict(part)) for part in data.parts)
    return PartFeeding(**fields)


def _from_part(part: Part) -> Document:
    demand = [number(figure) for figure in part.demand] if isinstance(part.demand, tuple) else number(part.demand)
    stock = {"initial_stock": number(part.initial_stock)} if part.initial_stock else {}
    return {"id": part.id, "demand": demand, "capacity": number(part.capacity), **stock}


def _from_instance(feeding: PartFeeding) -> Document:
    document: Document = {"tours": feeding.tours, "train_capacity": feeding.train_capacity}
    if feeding.rate_cap is not None:
        document["rate_cap"] = number(feeding.rate_cap)
    if feeding.weights != (1, 1):
        document["weights"] = [number(weight) for weight in feeding.weights]
    return document | {"parts": [_from_part(part) for part in feeding.parts]}


FORMAT = Format(
    options={name: (name,) for name in ("tours", "train_capacity", "rate_cap", "weights")},
    claims=lambda document: "parts" in document,
    to_instance=_to_instance,
    from_instance=_from_instance,
    to_plan=lambda document: FeedingPlan(tuple(Delivery(**dict(d)) for d in validate(_Plan, document).deliveries)),
    from_plan=lambda plan: {"deliveries": [dict(vars(delivery)) for delivery in plan.deliveries]},
)
