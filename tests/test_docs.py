"""The manual says what the product does."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.reference import generate
from steadyplan.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[str(p.relative_to(ROOT)) for p in pages])


def test_reference_pages_are_current():
    for name, text in generate.pages().items():
        assert (generate.FOLDER / name).read_text() == text, "run `make docs`"


def test_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_first_plan_runs_as_written(tmp_path):
    page = ROOT / "docs" / "first-plan.md"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", "".join(blocks(page, "sh"))],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for line in "".join(blocks(page, "text")).splitlines():
        assert line in done.stdout


@having("python")
def test_library_examples_run(page):
    exec("".join(blocks(page, "python")), {})


@having("toml")
def test_settings_examples_are_valid(page, tmp_path):
    for block in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(block)
        assert Settings.read({"STEADYPLAN_CONFIG": str(tmp_path / "example.toml")}) != Settings()


def test_every_command_and_flag_that_the_manual_shows_exists():
    reference = generate.pages()["commands.md"].split("## steadyplan ")[1:]
    flags = {text.split()[0]: set(re.findall(r"`(--[\w-]+)", text)) for text in reference}
    for page in PAGES:
        for command, rest in re.findall(
            r"(?:^|`|/)steadyplan ([a-z-]+)([^`\n]*)", page.read_text(), re.M
        ):
            if command != "--help":
                assert set(re.findall(r" (--[\w-]+)", rest)) <= flags[command] | {"--help"}, (
                    page.name
                )
