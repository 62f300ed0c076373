"""A morning as static pages: the overview, the data's quality, and each unit with its own pages."""

import datetime as dt
import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby

import jinja2

from steadyplan import prose
from steadyplan.models.exhibits import Place, Section
from steadyplan.reports import grids, plots, story, wording
from steadyplan.reports.folder import INDEX
from steadyplan.reports.morning import NIGHTS_SHOWN, Morning, Status, UnitMorning
from steadyplan.reports.ranges import ranges, varied
from steadyplan.warehouse.state import Unit

WORKBOOK = "plans.xlsx"
QUALITY = "quality.html"
_UNITS = "units"


def render(morning: Morning) -> Iterator[tuple[str, str]]:
    """Each page's path in the report's folder, and its HTML."""
    yield INDEX, _page("overview.html", morning, root="", tally=_tally(morning))
    yield QUALITY, _page("quality.html", morning, root="")
    for unit in morning.units:
        for name, page in _unit_pages(morning, unit):
            yield f"{_UNITS}/{name}", page


def _unit_pages(morning: Morning, unit: UnitMorning) -> Iterator[tuple[str, str]]:
    plan = unit.plan
    before, after = [], []
    if plan:
        published = list(story.published(unit, plan))
        described = plan.sections or published
        before = [*story.changes(unit, plan), *described, *story.worths(unit, plan)]
        after = [*story.breakpoints(unit, plan), *(published if plan.sections else ())]
    before += story.regret(unit)
    own = _own_pages(unit.unit, [*before, *after])
    addresses = {id(section): f"part-{n}" for n, section in enumerate([*before, *after], 1)}
    addresses |= {id(section): name for name, section in own.items()}
    margins = ranges(plan) if plan else []
    context = {
        "root": "../",
        "unit": unit,
        "addresses": addresses,
        "links": {section.title: name for name, section in own.items()},
        "margins": margins,
        "margins_page": _file_name(*unit.unit, "margins"),
    }
    figures = story.key_figures(unit, plan) if plan else None
    page = _page("unit.html", morning, figures=figures, before=before, after=after, **context)
    yield _file_name(*unit.unit), page
    if margins:
        yield _file_name(*unit.unit, "margins"), _page("margins.html", morning, **context)
    for name, section in own.items():
        yield name, _page("section.html", morning, section=section, **context)


def _own_pages(unit: Unit, sections: Sequence[Section]) -> dict[str, Section]:
    pages, seen = {}, Counter[str]()
    for section in sections:
        if section.place is Place.OWN_PAGE:
            seen[section.title] += 1
            pages[_file_name(*unit, section.title, repeat=seen[section.title])] = section
    return pages


def _file_name(*names: str, repeat: int = 0) -> str:
    """Safe on any system, the same every night, and different for names that differ at all."""
    digest = hashlib.sha256(ascii((names, repeat)).encode()).hexdigest()[:10]
    plain = (
        unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names
    )
    words = [word for name in plain for word in re.findall(r"[a-z0-9]+", name.lower()[:30])]
    return "-".join([*words, digest]) + ".html"


def _runs(sections: Sequence[Section]) -> list[tuple[Place, list[Section]]]:
    return [(place, list(run)) for place, run in groupby(sections, lambda section: section.place)]


def _tally(morning: Morning) -> list[tuple[Status, int]]:
    return list(Counter(unit.status for unit in morning.units).items())


def _strip(unit: UnitMorning, date: dt.date) -> list[tuple[dt.date, Status | None]]:
    decided = {night.plan_date: Status.of(night) for night in unit.history}
    dates = [date - dt.timedelta(ago) for ago in reversed(range(NIGHTS_SHOWN))]
    return [(each, decided.get(each)) for each in dates]


def _page(template: str, morning: Morning, **context: object) -> str:
    return _templates().get_template(template).render(morning=morning, **context)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("steadyplan.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "spelt": wording.spelt,
        "long_date": wording.long_date,
        "counted": prose.counted,
        "percent": wording.percent,
        "runs": _runs,
        "in_lines": wording.in_lines,
        "varied": varied,
        "kind": lambda exhibit: type(exhibit).__name__,
        "address": lambda unit: f"{_UNITS}/{_file_name(*unit)}",
        "anchor": lambda unit: _file_name(*unit).removesuffix(".html"),
        "identity": id,
    }
    environment.globals |= {
        "grids": grids,
        "plots": plots,
        "strip": _strip,
        "Place": Place,
        "Status": Status,
        "INDEX": INDEX,
        "QUALITY": QUALITY,
        "WORKBOOK": WORKBOOK,
    }
    return environment
