"""Documents of part-feeding instances and their plans."""

from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from typing import Annotated

from pydantic import PlainValidator

from taktline.formats.draft import Document
from taktline.formats.records import Format, from_fields, list_of, to_plan, validated
from taktline.formats.values import Id, Number
from taktline.problems.exact import Exact, to_exact
from taktline.problems.part_feeding.instance import Delivery, FeedingPlan, PartFeeding
from taktline.problems.part_feeding.parts import Part

_figure = lru_cache(4096, typed=True)(to_exact)  # A table of periods repeats a few figures many times.


def _demand(value: object) -> Exact | tuple[Exact, ...]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return to_exact(value)
    return tuple(_figure(figure) if isinstance(figure, str | float | int) else to_exact(figure) for figure in value)


_DEMAND = Annotated[Exact | tuple[Exact, ...], PlainValidator(_demand)]
_PARTS = list_of(Part, id=Id, demand=_DEMAND, capacity=Number, initial_stock=Number)


def _to_instance(document: Document) -> PartFeeding:
    parts = document.get("parts")
    if isinstance(parts, list) and parts and isinstance(parts[0], dict) and isinstance(parts[0].get("demand"), list):
        document = {"tours": len(parts[0]["demand"]), **document}
    fields = validated(PartFeeding, document, parts=_PARTS)
    fields["parts"] = tuple(Part(**dict(part)) for part in fields["parts"])
    return PartFeeding(**fields)


FORMAT = Format(
    claims=lambda document: "parts" in document,
    to_instance=_to_instance,
    from_instance=partial(from_fields, items="parts"),
    # A plan can have 100,000 deliveries, and this is several times faster than `plain`.
    from_plan=lambda plan: {"deliveries": [dict(vars(delivery)) for delivery in plan.deliveries]},
    to_plan=partial(to_plan, FeedingPlan, Delivery),
)
