"""The pages in a real browser, opened from the disk as people open them."""

from pathlib import Path
from urllib.parse import urldefrag, urlparse
from urllib.request import url2pathname

import pytest

from steadyplan.models.conveyor import ConveyorModel
from tests.reports import gallery
from tests.reports.business import LINE, PATH, SCRIPT, reports, unit_page

PHONE = {"width": 360, "height": 700}


@pytest.fixture
def tab(browser):
    """A phone's. It fails the test on a console message, a dialog or a request that is no file."""
    page, mishaps = browser.new_page(viewport=PHONE), []
    page.on("console", lambda message: mishaps.append(message.text))
    page.on("pageerror", mishaps.append)
    page.on("requestfailed", mishaps.append)
    page.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda sent: sent.url.startswith("file:") or mishaps.append(sent.url))
    yield page
    page.close()
    assert mishaps == []


@pytest.fixture
def exhibited(copied, monkeypatch):
    monkeypatch.setattr(ConveyorModel, "page", gallery.page)
    assert copied.command("report", "--json").json["warnings"] == []
    return copied


def crawl(tab, start, within=""):
    """Follows every link to a page whose name has ``within``, and returns the files reached."""
    ids, wanted, waiting = {}, set(), [start]
    while waiting:
        path = waiting.pop()
        if path in ids:
            continue
        assert path.is_file()
        ids[path] = {""}
        if path.suffix != ".html" or within not in path.name:
            continue
        tab.goto(path.as_uri())
        found = tab.evaluate(
            """() => ({
                links: [...document.links].map(link => link.href),
                ids: [...document.querySelectorAll('[id]')].map(element => element.id),
                injected: document.querySelectorAll('script, h1 b, h3 b').length,
                overflow: document.documentElement.scrollWidth - innerWidth,
                unplaced: [...document.querySelectorAll('[style]')]
                    .filter(element => /nan|inf/.test(element.getAttribute('style'))).length,
            })"""
        )
        assert (found["injected"], found["overflow"], found["unplaced"]) == (0, 0, 0), path.name
        ids[path] |= set(found["ids"])
        for address, fragment in map(urldefrag, found["links"]):
            waiting.append(Path(url2pathname(urlparse(address).path)))
            wanted.add((waiting[-1], fragment))
    assert all(fragment in ids[path] for path, fragment in wanted if within in path.name)
    return set(ids)


@pytest.mark.sweep
def test_every_page_is_linked_fits_a_phone_and_runs_nothing(planned, tab):
    folder = reports(planned)
    written = {*folder.rglob("*.html"), folder / "plans.xlsx"}
    assert crawl(tab, folder / "index.html") == written


def test_names_show_as_typed(planned, tab):
    tab.goto((reports(planned) / "index.html").as_uri())
    tab.get_by_role("link", name=PATH).click()
    assert tab.locator("h1").inner_text().startswith(PATH)
    assert tab.get_by_role("rowheader", name=SCRIPT).first.is_visible()


def test_any_model_can_show_every_kind_of_exhibit(exhibited, tab):
    reached = crawl(tab, unit_page(exhibited, LINE), within="conveyor-")
    assert len([path for path in reached if "same-title" in path.name]) == 2

    tab.goto(unit_page(exhibited, LINE).as_uri())
    lane = tab.locator(".lane").first.bounding_box()
    task, slack = (
        tab.locator(f".lane {part}").first.bounding_box() for part in (".task", ".slack")
    )
    # The axis runs from 0 to 10. The first task takes 0 to 4, and the second may slip from 6 to 9.
    assert task["width"] / lane["width"] == pytest.approx(0.4, abs=0.01)
    assert (slack["x"] - lane["x"]) / lane["width"] == pytest.approx(0.6, abs=0.01)
    assert slack["width"] / lane["width"] == pytest.approx(0.3, abs=0.01)


def test_a_long_table_is_folded_on_the_screen_and_whole_in_print(exhibited, tab):
    tab.goto(unit_page(exhibited, LINE).as_uri())
    last = tab.locator("tbody.more tr").last
    assert not last.is_visible()
    tab.emulate_media(media="print")
    assert last.is_visible()
    tab.emulate_media(media="screen")
    tab.locator(".unfold").click()
    assert last.is_visible()
    assert "The workbook has the other 200 rows." in tab.locator("main").text_content()
