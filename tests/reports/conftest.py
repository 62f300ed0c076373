import shutil

import pytest

from tests.reports import business, endpoints
from tests.site import Site


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    """Three nights of a business with awkward names. Tests must leave it as it is."""
    site = Site(tmp_path_factory.mktemp("planned"))
    with pytest.MonkeyPatch.context() as patch:
        for name in business.outside_settings():
            patch.delenv(name)
        business.plan_three_nights(site)
    return site


@pytest.fixture
def copied(planned, site):
    """The same, to change."""
    shutil.copytree(planned.folder / "home", site.folder / "home")
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    return site


@pytest.fixture
def webhook():
    started = []

    def start():
        started.append(endpoints.Webhook())
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def mailbox():
    server = endpoints.Mailbox()
    yield server
    server.stop()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("Chromium is not installed: apt-get install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
