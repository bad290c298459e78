"""An instance as the bytes of a file."""

from taktline.formats.benchmarks import write_alb
from taktline.formats.drafting import drafter
from taktline.formats.fields import PAIR_FIELDS
from taktline.formats.instances import from_instance, instance_of
from taktline.formats.json_text import dump_json
from taktline.formats.tables.options import Options
from taktline.formats.tables.writing import instance_rows, to_csv, to_workbook
from taktline.problems.errors import InputError
from taktline.problems.instance import Instance

INSTANCE_ENDINGS = (".json", ".csv", ".xlsx", ".alb")


def instance_bytes(instance: Instance, ending: str) -> bytes:
    """Write an instance as the ending says. A table is read back first, so that nothing can be lost unseen."""
    document = from_instance(instance)
    if ending in (".json", ".alb"):
        return (dump_json if ending == ".json" else write_alb)(document).encode(errors="backslashreplace")
    rows = instance_rows(document)
    data = to_csv(rows) if ending == ".csv" else to_workbook({"Parts" if "parts" in document else "Tasks": rows})
    try:
        again = from_instance(instance_of(drafter(data, ending)(Options()), {"name": instance.name}))
    except InputError as error:
        raise InputError(f"a table cannot hold this instance ({error}); use .json") from None
    for name in document.keys() | again.keys():
        # A table lists pairs by their first task.
        in_any_order = name in PAIR_FIELDS and sorted(document.get(name, [])) == sorted(again.get(name, []))
        if document.get(name) != again.get(name) and not in_any_order:
            raise InputError(f"a table cannot hold this instance's {name} exactly; use .json")
    return data
