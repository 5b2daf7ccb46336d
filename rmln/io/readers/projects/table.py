"""Laying the table of projects on the parks and links that each project builds."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from rmln.case.limits import MAX_PROJECTS
from rmln.case.records import Works
from rmln.io.cells.sheets import Sheet, as_text, entries_in, header_of
from rmln.io.readers.links.stated import Links
from rmln.io.readers.matrix import DASHES
from rmln.io.readers.nodes import Nodes, check_length
from rmln.io.readers.projects.facilities import LinkSite, ParkSite, Site
from rmln.io.readers.projects.sections import Section, ids_by_name, readings_of
from rmln.io.readers.works import has_cost, rows_of_projects, works_in
from rmln.io.table.layout import Layout
from rmln.io.table.reader import Row, Table, header_position
from rmln.problems import quote, some, suggest

#: The columns of the nodes and links that say what each of this table's does.
_OWN_COLUMNS = {"capital_cost": ("capital_cost",), "upkeep": ("upgrade_cost", "fixed_cost")}


def gives_costs(sheet: Sheet, layout: Layout) -> bool:
    """Whether a sheet has the headings of a table of projects."""
    at = header_position(sheet, layout.score) if sheet.rows else None
    found = {} if at is None else layout.match(header_of(sheet, at))
    return "project" in found and not found.keys().isdisjoint(_OWN_COLUMNS)


class ProjectsTable:
    """Gives each project's figures to its first section, as if that row had stated them.

    ``links`` are changed in place. ``tables`` are those that have been read.
    """

    def __init__(self, nodes: Nodes, links: Sequence[Links], tables: Sequence[Table]) -> None:
        self._nodes = dict(nodes)
        self._ids = ids_by_name({key: node.name if node else "" for key, node in nodes.items()})
        self._faulty = {ends for table in links for ends in table.faulty}
        listed = (own for table in links for own in (table.given, table.unmeasured))
        self._links: dict[frozenset[str], list[LinkSite]] = defaultdict(list)
        self._named: dict[str, list[Site]] = defaultdict(list)
        for site in (LinkSite(own, key) for own in listed for key in own):
            self._links[site.record.ends].append(site)
            self._named[site.record.works.project].append(site)
        parks = (key for key, node in nodes.items() if node and node.kind == "park")
        self._parks = {key: ParkSite(self._nodes, key) for key in parks}
        for park in self._parks.values():
            self._named[park.record.works.project].append(park)
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for name, row in rows_of_projects(tables):
            self._rows[name].append(row)
        self._sections: set[tuple[frozenset[str], str]] = set()

    def apply(self, table: Table) -> Nodes:
        """The nodes, with their projects."""
        check_length(table, MAX_PROJECTS)
        first_rows: dict[str, Row] = {}
        for row in table:
            name = row.text("project", required=True)
            if (first := first_rows.setdefault(name, row)) is not row and name:
                fix = "Keep one, with all its sections."
                row.fault("project", f"{quote(name)} is a duplicate of row {first.index}. {fix}")
            elif name:
                self._apply_row(row, name)
        for name, rows in self._rows.items():
            is_of_parks = all(isinstance(site, ParkSite) for site in self._named[name])
            if name not in first_rows and is_of_parks and not any(map(has_cost, rows)):
                fix = suggest(name, first_rows, "Add it there.")
                message = f"{quote(name)} is not in {table.name}, and so has no capital. {fix}"
                table.problems.warn(rows[0].place, message)
        return self._nodes

    def has_section(self, row: Row) -> bool:
        """Whether some project lists the link in this row."""
        return (frozenset(map(row.text, ("from", "to"))), row.text("mode")) in self._sections

    def _apply_row(self, row: Row, name: str) -> None:
        works = works_in(row)
        upkeep = None if row.cell("upkeep") in DASHES else row.number("upkeep")
        listed = self._listed_sites(row, name)
        sites = list(dict.fromkeys([*listed, *self._named[name]]))
        if not sites:
            if row.sound and not self._rows.get(name) and not _entries(row, "sections"):
                self._report_unused(row, works)
            return
        own_capital = sum(site.record.works.capital_cost for site in sites)
        own_upkeep = sum(site.upkeep for site in sites)
        if not (has_cost(row) or own_capital or own_upkeep or self._has_own_cost(name)):
            row.fault("capital_cost", "the project has no cost. Give one: 0 if it is free.")
        if own_capital and row.cell("capital_cost") not in ("", *DASHES):
            self._check_agreement(row, "capital_cost", works.capital_cost, own_capital, sites)
        if own_upkeep and upkeep is not None:
            self._check_agreement(row, "upkeep", upkeep, own_upkeep, sites)
        self._check_life(row, name)
        first = sites[0]
        merged = first.record.works
        if not own_capital:
            merged = merged._replace(capital_cost=works.capital_cost, life_years=works.life_years)
        if works.must_build is not None:
            merged = merged._replace(must_build=works.must_build)
        first.assign(merged, first.upkeep if own_upkeep else upkeep or 0.0)

    def _has_own_cost(self, name: str) -> bool:
        """Whether a row of the nodes or links states one, even of 0."""
        return any(map(has_cost, self._rows.get(name, ())))

    def _report_unused(self, row: Row, works: Works) -> None:
        fix = "Name it in their column project, or list them in a column sections here."
        fix = suggest(works.project, self._rows, fix)
        fault = f"no park or link belongs to {quote(works.project)}"
        if works.must_build:
            row.fault("must_build", f"{fault}, so it cannot be built. {fix}")
        else:
            row.table.left_out += 1
            row.table.problems.warn(row.place, f"{fault}, so it is left out. {fix}")

    def _check_agreement(
        self, row: Row, column: str, figure: float, own: float, sites: Sequence[Site]
    ) -> None:
        """A figure that both tables give alike counts once."""
        if not row.sound or math.isclose(figure, own):
            return
        rows = self._rows.get(row.text("project"), ())
        places = [
            f"{other.place}, column {theirs}"
            for other in rows
            for theirs in _OWN_COLUMNS[column]
            if other.cell(theirs) not in ("", "0", 0, *DASHES)
        ]
        where = some(places or (f"the row of {site.label}" for site in sites), 3)
        row.fault(column, f"this is {figure:,.15g}, but {own:,.15g} in {where}. Keep one of them.")

    def _check_life(self, row: Row, name: str) -> None:
        rows = [r for r in (row, *self._rows.get(name, ())) if r.cell("life_years") not in DASHES]
        lives = {each: life for each in rows if (life := each.number("life_years"))}
        for other, life in lives.items():
            if life != lives.get(row, life):
                fault = f"this is {lives[row]:g}, but {life:g} in {other.place}."
                row.fault("life_years", f"{fault} Keep one of them.")

    def _listed_sites(self, row: Row, name: str) -> list[Site]:
        """The row's sections, each now a part of its project and with its added capacity."""
        entries = _entries(row, "sections")
        added = _added_capacities(row, len(entries))
        sites: list[Site] = []
        for entry, capacity in zip(entries, added, strict=True):
            if (site := self._site(row, entry)) is None:
                continue
            works = site.record.works
            if site in sites:
                row.fault("sections", f"{quote(entry)} is listed twice. Keep one.")
            elif works.project not in ("", name):
                fault = f"{quote(entry)} is in {quote(works.project)} too."
                row.fault("sections", f"{fault} It can be in one project: merge them, or drop it.")
            else:
                _add_capacity(row, entry, site, capacity)
                site.assign(works._replace(project=name), site.upkeep)
                sites.append(site)
            if isinstance(site, LinkSite):
                self._sections.add((site.record.ends, site.record.mode))
        return sites

    def _site(self, row: Row, entry: str) -> Site | None:
        """None if the entry is faulty, or the row of what it names is."""
        readings = readings_of(entry, self._ids)
        if len(readings) != 1:
            fix = "Name a park by its id, or a link as A - B, and part them with semicolons."
            fault = "can be read in two ways" if readings else "names no park or link"
            row.fault("sections", f"{quote(entry)} {fault}. {fix}")
            return None
        section = readings[0]
        if any(self._nodes[end] is None for end in section.ends):
            return None
        if len(section.ends) == 2:
            return self._link(row, entry, section)
        if section.ends[0] not in self._parks:
            row.fault("sections", f"{quote(entry)} is no park. Name a park, or a link as A - B.")
        return self._parks.get(section.ends[0])

    def _link(self, row: Row, entry: str, section: Section) -> LinkSite | None:
        ends = frozenset(section.ends)
        found = [site for site in self._links[ends] if site.is_at(section)]
        # A link with no limit and no new terms has nothing to gain.
        found = [site for site in found if site.has_limit or site.is_upgraded] or found
        if len(found) > 1:
            choices = some(quote(site.label) for site in found)
            row.fault("sections", f"{quote(entry)} may be any of {choices}. Write one of those.")
        elif not found and ends not in self._faulty:
            start, end = section.ends
            row.fault(
                "sections",
                f"there is no link {quote(entry)}. If it is a new line, add it to the links with a "
                "capacity of 0; or add [tables.links.also.NAME] to case.toml, with values = "
                f"{{ from = {start!r}, to = {end!r}, capacity = 0 }} and its mode and km.",
            )
        return found[0] if len(found) == 1 else None


def _entries(row: Row, column: str) -> list[str]:
    return [] if row.cell(column) in DASHES else entries_in(as_text(row.cell(column)))


def _added_capacities(row: Row, count: int) -> list[float | None]:
    """One for each of ``count`` sections. A dash is none."""
    column = "added_capacity"
    entries = _entries(row, column)
    if entries and not count:
        fix = "List them, or give what is added in the nodes and links alone."
        row.table.problems.warn(row.place, f"{column} is not used, as there are no sections. {fix}")
        return []
    if len(entries) not in (0, 1, count):
        fault = f"there are {len(entries)} figures, and the sections number {count}."
        row.fault(column, f"{fault} Give one for each, or one for all.")
        return [None] * count
    if len(entries) <= 1:
        return [row.number(column) if entries else None] * count
    at = row.table.columns[column][1]
    parts = [Row(row.table, row.line, [*row.cells[:at], e, *row.cells[at + 1 :]]) for e in entries]
    added = [None if part.cell(column) in DASHES else part.number(column) for part in parts]
    row.sound &= all(part.sound for part in parts)
    return added


def _add_capacity(row: Row, entry: str, site: Site, capacity: float | None) -> None:
    if capacity and site.added and not math.isclose(capacity, site.added):
        fault = f"this adds {capacity:,.15g} t a year to {quote(entry)}, and its own row"
        row.fault("added_capacity", f"{fault} adds {site.added:,.15g}. Keep one of them.")
    elif capacity:
        site.add(capacity)
    elif row.sound and not site.is_upgraded:
        row.fault("added_capacity", f"nothing is added to {quote(entry)}. Give its t/year.")
