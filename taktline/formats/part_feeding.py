"""Documents of part-feeding instances and their plans."""

from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from typing import Annotated

from pydantic import PlainValidator

from taktline.formats.draft import Document, Format
from taktline.formats.json_text import number
from taktline.formats.records import from_fields, to_plan, validated
from taktline.formats.schema import Record
from taktline.formats.values import Id, Number
from taktline.problems.exact import Exact, to_exact
from taktline.problems.part_feeding.instance import Delivery, FeedingPlan, PartFeeding
from taktline.problems.part_feeding.parts import Part

_figure = lru_cache(4096, typed=True)(to_exact)  # A table of periods repeats a few figures many times.


def _demand(value: object) -> Exact | tuple[Exact, ...]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return to_exact(value)
    return tuple(_figure(figure) if isinstance(figure, str | float | int) else to_exact(figure) for figure in value)


class _Part(Record):
    id: Id
    demand: Annotated[Exact | tuple[Exact, ...], PlainValidator(_demand)]
    capacity: Number
    initial_stock: Number = 0


def _to_instance(document: Document) -> PartFeeding:
    parts = document.get("parts")
    if isinstance(parts, list) and parts and isinstance(parts[0], dict) and isinstance(parts[0].get("demand"), list):
        document = {"tours": len(parts[0]["demand"]), **document}
    fields = validated(PartFeeding, document, parts=list[_Part])
    fields["parts"] = tuple(Part(**dict(part)) for part in fields["parts"])
    return PartFeeding(**fields)


def _from_part(part: Part) -> Document:
    demand = [number(figure) for figure in part.demand] if isinstance(part.demand, tuple) else number(part.demand)
    stock = {"initial_stock": number(part.initial_stock)} if part.initial_stock else {}
    return {"id": part.id, "demand": demand, "capacity": number(part.capacity), **stock}


def _from_instance(feeding: PartFeeding) -> Document:
    return from_fields(feeding) | {"parts": [_from_part(part) for part in feeding.parts]}


FORMAT = Format(
    claims=lambda document: "parts" in document,
    to_instance=_to_instance,
    from_instance=_from_instance,
    to_plan=partial(to_plan, FeedingPlan, Delivery),
    from_plan=lambda plan: {"deliveries": [dict(vars(delivery)) for delivery in plan.deliveries]},
)
