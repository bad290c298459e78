"""The example of "Adding a problem": kitting, in which items of given sizes are packed into the fewest boxes."""

import taktline

REGISTRIES = {
    "taktline/problems/registry.py": ("taktline.problems", "PROBLEM"),
    "taktline/formats/registry.py": ("taktline.formats", "FORMAT"),
    "models/registry.py": ("taktline.models", "FORMULATIONS"),
    "warmstart/methods/registry.py": ("taktline.warmstart.methods", "TOOLBOX"),
    "taktline/reports/problems/registry.py": ("taktline.reports.problems", "REPORT"),
}


def step_1_name_it(source):
    source.replace("taktline/problems/registry.py", "Module = Literal[", 'Module = Literal["kitting", ')
    source.insert("taktline/problems/registry.py", '"kitting": "kitting",', before='"straight": ')
    for path, (package, name) in REGISTRIES.items():
        case = f'case "kitting":\n    from {package} import kitting\n\n    return kitting.{name}'
        source.insert(path, case, before='case "two_sided":')


def step_2_define_it(source):
    source.write(
        "taktline/problems/kitting.py",
        """
        from collections import Counter
        from dataclasses import dataclass
        from typing import ClassVar

        from taktline.problems.base import Plan, Problem, Violation
        from taktline.problems.instance import Instance
        from taktline.problems.support import Support

        @dataclass(frozen=True)
        class Item:
            id: str
            size: int

        @dataclass(frozen=True, kw_only=True)
        class Kitting(Instance):
            problem: ClassVar[str] = "kitting"
            plain_fields: ClassVar[tuple[str, ...]] = (*Instance.plain_fields, "box_size", "items")
            box_size: int
            items: tuple[Item, ...]

        @dataclass(frozen=True)
        class Packed:
            item: str
            box: int

        @dataclass(frozen=True)
        class Packing(Plan):
            packed: tuple[Packed, ...]

        def violations(kitting, plan):
            sizes = {item.id: item.size for item in kitting.items}
            if sorted(row.item for row in plan.packed) != sorted(sizes):
                return [Violation("items", "Each item must be packed once.")]
            filled = Counter()
            for row in plan.packed:
                filled[row.box] += sizes[row.item]
            return [Violation("size", f"Box {box} is too full.") for box in filled if filled[box] > kitting.box_size]

        PROBLEM = Problem(
            objectives=("boxes",),
            default_objectives=lambda kitting: ("boxes",),
            violations=violations,
            values=lambda kitting, plan: {"boxes": len({row.box for row in plan.packed})},
            metrics=lambda kitting, plan: {},
            lower_bound=lambda kitting, *_: -(-sum(item.size for item in kitting.items) // kitting.box_size),
            bounds_support=Support(objectives="boxes"),
        )
        """,
    )


def step_3_read_and_write_it(source):
    row = '_with_option("box_size", Whole, ("kitting",), int, "N", "Kitting: the room in a box."),'
    source.insert("taktline/formats/fields.py", row, before='_with_option("tours"')
    source.insert("taktline/formats/fields.py", '"item": Id,\n"box": Whole,', before='"tour": Whole')
    source.insert("taktline/formats/keywords.py", "box_size: Whole | None", before="tours: ")
    source.write(
        "taktline/formats/kitting.py",
        """
        from functools import partial

        from taktline.formats.records import Format, from_fields, list_of, to_plan, validated
        from taktline.formats.values import Id, Whole
        from taktline.problems.kitting import Item, Kitting, Packed, Packing

        ITEMS = list_of(Item, id=Id, size=Whole)

        def to_instance(document):
            fields = validated(Kitting, document, items=ITEMS)
            return Kitting(**fields | {"items": tuple(Item(**dict(item)) for item in fields["items"])})

        FORMAT = Format(
            claims=lambda document: "items" in document,
            to_instance=to_instance,
            from_instance=partial(from_fields, items="items"),
            to_plan=partial(to_plan, Packing, Packed),
        )
        """,
    )


def step_4_model_it(source):
    source.write(
        "models/kitting.py",
        '''
        import pyomo.environ as pyo

        from taktline.formats.kitting import FORMAT
        from taktline.models.base import Formulation, add_families, chosen, family, set_values
        from taktline.problems.kitting import Packed, Packing
        from taktline.problems.support import Support

        @family("things")
        def packed_once(m, i):
            """Each item is in one box."""
            return sum(m.packs[i, b] for b in m.boxes) == 1

        @family("boxes")
        def box_has_room(m, b):
            """A box that is used holds no more than its size, and another holds nothing."""
            return sum(m.size[i] * m.packs[i, b] for i in m.things) <= m.box_size * m.used[b]

        def build(kitting, limits, checkpoint):
            m = pyo.ConcreteModel("tight")
            m.size = {item.id: item.size for item in kitting.items}
            m.box_size = kitting.box_size
            m.things = pyo.Set(initialize=list(m.size))
            m.boxes = pyo.RangeSet(len(m.size))
            m.packs = pyo.Var(m.things, m.boxes, domain=pyo.Binary, doc="the item is in the box")
            m.used = pyo.Var(m.boxes, domain=pyo.Binary, doc="the box is used")
            m.value = pyo.Expression(pyo.Any, initialize={"boxes": sum(m.used.values())})
            add_families(m, (packed_once, box_has_room), checkpoint)
            return m

        def load(m, plan):
            set_values(m.packs, {(row.item, row.box): 1 for row in plan.packed})
            set_values(m.used, {row.box: 1 for row in plan.packed})

        def read(m):
            return Packing(tuple(Packed(*index) for index in chosen(m.packs)))

        def nonzeros(kitting, limits):
            return 2 * len(kitting.items) ** 2

        MODEL = Formulation(build, nonzeros, load, read, lambda m: FORMAT.from_plan(read(m)), Support(objectives="boxes"))
        FORMULATIONS = {"tight": MODEL, "textbook": MODEL}
        ''',
    )


def step_5_give_it_methods(source):
    source.write(
        "warmstart/methods/kitting.py",
        """
        from taktline.heuristics.base import Heuristic
        from taktline.problems.kitting import Item, Kitting, Packed, Packing
        from taktline.warmstart.methods.engines import TIGHT
        from taktline.warmstart.methods.toolbox import Toolbox

        def one_box_each(kitting, settings):
            yield 1, Packing(tuple(Packed(item.id, box) for box, item in enumerate(kitting.items, 1)))

        TOOLBOX = Toolbox(
            heuristics={"search": Heuristic(one_box_each, lambda kitting: 1)},
            engines=(TIGHT,),
            sample=Kitting(box_size=1, items=(Item("a", 1),)),
        )
        """,
    )


def step_6_report_it(source):
    source.write(
        "taktline/reports/problems/kitting.py",
        """
        from taktline.reports.contents.table import Report, Table

        REPORT = Report(
            describe=lambda kitting: f"{len(kitting.items)} items, boxes of {kitting.box_size}",
            tables=lambda kitting, plan: [Table("Boxes", ("Box", "Item"), sorted((row.box, row.item) for row in plan.packed))],
            figures=lambda result: "",
            plots=lambda kitting: ("progress",),
        )
        """,
    )


def it_is_solved_saved_and_shown():
    from taktline.cli.main import run

    # The sizes would fill two boxes, but no two of the three large items share one.
    kitting = taktline.build(
        {"items": [{"id": str(i), "size": size} for i, size in enumerate([6, 6, 6, 2])]}, box_size=10
    )
    for method in ("auto", "milp"):
        result = taktline.solve(kitting, method)
        assert (result.status, result.values) == ("optimal", {"boxes": 3})
    taktline.write(kitting, "kitting.json")
    assert (
        run(["solve", "kitting.json", "--output", "result.json", "--output", "result.html", "--output", "result.pdf"])
        == 0
    )
    assert taktline.read_result("result.json").values == {"boxes": 3}
    assert run(["check", "kitting.json", "result.json"]) == 0
    assert "1. the tight model" in taktline.explain(kitting, auto=True).text()
