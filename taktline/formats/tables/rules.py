"""This module reads the rules in tables: the tasks' stations, equipment and measures, and the limits on those."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from taktline.formats.draft import Document, Misread
from taktline.formats.fields import STATION_LISTS
from taktline.formats.stations import Stations
from taktline.formats.tables.blocks import IGNORED, Block
from taktline.formats.tables.cells import amounts_in, looks_numeric, to_id, unpacked
from taktline.formats.tables.limits import Figure, figures_beside, read_figures
from taktline.formats.tables.options import Options
from taktline.formats.tables.references import References, is_none
from taktline.formats.tables.settings import setting_columns
from taktline.formats.tables.sheets import is_blank
from taktline.formats.tables.station_lists import read_stations
from taktline.formats.tables.vocabulary import LISTS, MEASURES, USES, YES, key_of, without_brackets
from taktline.formats.values import parse_amounts

KIND_SEPARATOR = r"[,;+&|\n，、；]| and "


@dataclass
class RuleReader:
    """This reads rules into the tasks, and collects those of the whole line. A key is a name as `key_of` gives it."""

    references: References
    options: Options
    limited: dict[str, str] = field(default_factory=dict)
    """This maps the key of each measure that something limits to its name."""
    kinds: dict[str, str] = field(default_factory=dict)
    """This maps the key of each kind of equipment to its first spelling."""
    measures: dict[str, str] = field(default_factory=dict)
    """This maps the key of each measure that the tasks use to its name."""
    sources: list[str] = field(default_factory=list)
    """These phrases say where the rules were found."""
    first_places: dict[str, str] = field(default_factory=dict)
    """This says where each kind of equipment was first typed as text."""
    fields: Document = field(default_factory=dict)
    """These are the line's equipment counts and station limits."""
    figure_rows: dict[str, list[int]] = field(default_factory=dict)
    """These rows gave the counts and limits, or continued a task's rules. They are filed by their sheet's label."""
    station_cells: list[tuple[Block, int, int, Document, str]] = field(default_factory=list)
    """These cells name stations, each for a task and a field. They are read once today's stations are in order."""

    def read(self, main: Block, rows: list[int], tasks: list[Document], others: list[Block]) -> list[Block]:
        """Read the rules that name no stations. Return the other tables that gave none, which may still hold pairs."""
        figures = [*figures_beside(main, others), *_limits_in_columns(main)]
        self._learn_limits(main, figures)
        self.kinds = _by_key(self.options.equipment)
        further = _further_rows(main, rows, tasks)
        self._read_columns(main, [*zip(rows, tasks, strict=True), *further])
        rest = [other for other in others if not self._read_table_of_tasks(other, tasks)]
        self._refuse_joined_kinds()
        sheets_left = {other.sheet.label for other in (main, *rest)}
        figures = [figure for figure in figures if figure.sheet.label in sheets_left]
        self.fields, self.figure_rows = read_figures(figures, self.kinds, self.measures, self.options)
        self.figure_rows.setdefault(main.sheet.label, []).extend(row for row, _ in further)
        self.sources += [f"a limit on {name}" for entries in self.fields.values() for name in entries]
        return [other for other in rest if not self.holds_figures(other, main)]

    def read_stations(self, main: Block, rows: list[int], tasks: list[Document], today: Stations) -> None:
        """Read the rules that name stations. The tasks must have today's stations already."""
        for block, row, column, task, name in self.station_cells:
            place = partial(block.sheet.place, row, column)
            stations = read_stations(block.cell(row, column), place, today, self.options.hyphen, task.get("side"))
            if stations and name == "allowed_stations" and name in task:
                # Both must hold, as with a column of fixed stations beside one of possible stations.
                earlier = task.pop(name)
                if not (stations := [station for station in stations if station in earlier]):
                    cause = "none of these stations is among the task's other allowed ones"
                    raise Misread(place(), f"{cause}; keep one list")
            if stations:
                task.setdefault(name, []).extend(stations)
        if any("current_station" in task for task in tasks):
            self._fix_at_todays_stations(main, rows, tasks)

    def holds_figures(self, block: Block, main: Block) -> bool:
        """Tell whether a table is on another sheet than the tasks, and that sheet gave counts or limits."""
        return block.sheet.label != main.sheet.label and block.sheet.label in self.figure_rows

    def _learn_limits(self, main: Block, figures: list[Figure]) -> None:
        """Note each measure that an option, a setting or a row such as "Max weight, 12" limits."""
        stated = [main.filled(column)[0] for name, column in setting_columns(main).items() if name == "station_limits"]
        for limits in (*stated, self.options.limits):
            self.limited |= _by_key(limits)
        headings = {key_of(without_brackets(heading)): heading for heading in main.headings}
        for figure in figures:
            if figure.is_a_limit and figure.measure in headings:
                self.limited.setdefault(figure.measure, without_brackets(headings[figure.measure]).lower())

    def _read_columns(self, block: Block, owners: list[tuple[int, Document]]) -> None:
        """Read a table's columns of rules. `owners` pairs each row with the task that it is about."""
        for name in STATION_LISTS:
            for column in block.columns(name):
                self._use(block, column, name)
                self.station_cells += [(block, row, column, task, name) for row, task in owners]
        for column in block.columns("equipment"):
            # Under "Machines" or "Tools", figures are counts and no kinds.
            if not (block.headings[column].lower().endswith("s") and all(map(looks_numeric, block.filled(column)))):
                self._use(block, column, "equipment")
                for row, task in owners:
                    self._add_kinds(block, row, column, task)
        for column in range(len(block.fields)):
            if column not in block.used and (measure := self._measure_of(block, column)):
                self._use(block, column, measure)
                self._add_amounts(block, column, owners, measure)

    def _read_table_of_tasks(self, block: Block, tasks: list[Document]) -> bool:
        """Read a table that lists some tasks again, with their rules. Return False if it is of another kind."""
        references = self.references
        has_rules = block.columns(*STATION_LISTS, "equipment") or any(
            key_of(without_brackets(heading)) in self.limited for heading in block.headings
        )
        labels = block.columns("task") or block.columns("number")
        if not has_rules or not labels or block.columns("time", *LISTS) or block.sheet.hidden:
            return False
        is_plainly_of_tasks = block.columns("task") and block.columns(*STATION_LISTS)
        if not is_plainly_of_tasks and not any(references.find(to_id(cell)) for cell in block.filled(labels[0])):
            return False
        by_id = defaultdict(list)
        for task in tasks:
            by_id[task.get("id")].append(task)
        owners = []
        for row in block.rows:
            named = block.listed(row, labels[0], references)
            for task_id in named or [""]:
                if task_id not in by_id:
                    cure = "correct the id or add that task"
                    raise Misread(block.sheet.place(row, labels[0]), f"there is no task '{task_id}'; {cure}")
                owners += [(row, task) for task in by_id[task_id]]
        block.used.add(labels[0])
        self._read_columns(block, owners)
        return True

    def _use(self, block: Block, column: int, what: str) -> None:
        block.used.add(column)
        if block.filled(column):
            self.sources.append(f"{what.replace('_', ' ')} in '{block.named(column)}'")

    def _add_kinds(self, block: Block, row: int, column: int, task: Document) -> None:
        cell = unpacked(block.computed(row, column))
        is_list = isinstance(cell, list | tuple)
        names = cell if is_list else re.split(KIND_SEPARATOR, cell if isinstance(cell, str) else to_id(cell))
        for name in map(to_id, names):
            if not is_none(name):
                if isinstance(cell, str):
                    self.first_places.setdefault(name, block.sheet.place(row, column))
                task.setdefault("equipment", []).append(self.kinds.setdefault(key_of(name), name))

    def _refuse_joined_kinds(self) -> None:
        """Refuse "press/saw" or "2x press" beside "press". As a kind of its own, it would escape the count."""
        for name, place in self.first_places.items():
            parts = [key_of(part) for part in re.split(r"/|\bor\b|^\d+ ?[x×]|[x×] ?\d+$", name)]
            if len(parts) > 1 and (known := next((self.kinds[part] for part in parts if part in self.kinds), None)):
                cure = "list each kind that the task needs, with commas between them"
                raise Misread(place, f"'{name}' holds the kind '{known}', but would be a kind of its own; {cure}")

    def _fix_at_todays_stations(self, main: Block, rows: list[int], tasks: list[Document]) -> None:
        """Keep at today's station each task with a yes under "Fixed". A column with other words is left unused."""
        for column in main.columns("is_fixed"):
            ticks = [key_of(to_id(main.cell(row, column))) for row in rows]
            if not all(tick in YES or tick in ("n", "false") or is_none(tick) for tick in ticks):
                continue
            self._use(main, column, "tasks fixed at today's stations")
            for row, task, tick in zip(rows, tasks, ticks, strict=True):
                station = task.get("current_station")
                if tick in YES and (station is None or station not in task.get("allowed_stations", [station])):
                    cure = "give it a station, among any that are allowed"
                    raise Misread(main.sheet.place(row, column), f"this task cannot stay where it is today; {cure}")
                if tick in YES:
                    task["allowed_stations"] = [station]

    def _measure_of(self, block: Block, column: int) -> str | None:
        heading = block.headings[column]
        if block.fields[column] == IGNORED or not heading:
            return None
        if heading.lower().startswith(USES):
            return heading[len(USES) :].strip()
        name = without_brackets(heading)
        if limited := self.limited.get(key_of(heading)) or self.limited.get(key_of(name)):
            return limited
        cells = [cell for cell in block.filled(column) if not is_none(to_id(cell))]
        is_known = key_of(name) in MEASURES and bool(cells) and all(map(looks_numeric, cells))
        return name.lower() if is_known or block.fields[column] == "uses" else None

    def _add_amounts(self, block: Block, column: int, owners: list[tuple[int, Document]], measure: str) -> None:
        self.measures[key_of(measure)] = measure
        block.merged_figures([row for row, _ in owners], [column])
        cells = [(row, task, block.cell(row, column)) for row, task in owners]
        cells = [entry for entry in cells if looks_numeric(entry[2]) or not is_none(to_id(entry[2]))]
        places = [block.sheet.place(row, column) for row, _, _ in cells]
        amounts = amounts_in([cell for _, _, cell in cells], places, self.options, block.sheet.separator)
        for (_, task, _), amount in zip(cells, amounts, strict=True):
            task.setdefault("uses", {})[measure] = amount


def _by_key(entries: object) -> dict[str, str]:
    """Map the keys to the names in an option such as "space=12,energy=5". The schema refuses a malformed one."""
    with suppress(ValueError):
        if isinstance(parsed := parse_amounts(entries), Mapping):
            return {key_of(name): str(name) for name in parsed}
    return {}


def _limits_in_columns(main: Block) -> Iterator[Figure]:
    """Yield the limit in each column such as "Max space" that holds one value, beside a column "Space"."""
    headings = {key_of(without_brackets(heading)) for heading in main.headings}
    for column, heading in enumerate(main.headings):
        cells = main.filled(column) if main.fields[column] is None else []
        figure = Figure(main.sheet, main.top, heading, cells[0] if cells else "", says_limit=False)
        if figure.is_a_limit and figure.measure in headings - {""} and len(set(map(str, cells))) == 1:
            main.used.add(column)
            yield figure


def _further_rows(main: Block, rows: list[int], tasks: list[Document]) -> list[tuple[int, Document]]:
    """Return the rows that hold nothing but more equipment or excluded stations, each with the task above it."""
    columns = {*main.columns("equipment", "excluded_stations")}
    task_at = dict(zip(rows, tasks, strict=True))
    further = []
    above = None
    for row in main.rows if columns else ():
        above = task_at.get(row, above)
        filled = {column for column, cell in enumerate(main.sheet.rows[row]) if not is_blank(cell)}
        if row not in task_at and above is not None and filled <= columns:
            further.append((row, above))
    return further
