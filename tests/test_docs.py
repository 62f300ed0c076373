"""The manual says what the product does."""

import importlib
import inspect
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
CUT = "=====cut====="


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def having(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[str(p.relative_to(ROOT)) for p in pages])


def test_reference_pages_are_current():
    for name, text in generate.pages().items():
        assert (generate.FOLDER / name).read_text() == text, "run `make docs`"


def test_public_functions_name_each_parameter_in_their_docstrings():
    packages = map(importlib.import_module, generate.packages())
    public = [getattr(package, name) for package in packages for name in package.__all__]
    unnamed = [
        f"{function.__module__}.{function.__name__}: {name}"
        for function in filter(inspect.isfunction, public)
        for name in inspect.signature(function).parameters
        if not re.search(rf"``{name}[`.]", function.__doc__ or "")
    ]
    assert unnamed == []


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


@pytest.mark.sweep
@having("text")
def test_a_page_that_shows_output_runs_as_written(page, tmp_path):
    """Each text block must be lines of what was printed since the one before, in that order.
    ``...`` stands for any part of a line."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    parts = re.findall(r"^```(sh|text)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    script = "".join(body if kind == "sh" else f"echo {CUT}\n" for kind, body in parts)
    env = os.environ | {"PATH": path}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    for shown, printed in zip(blocks(page, "text"), done.stdout.split(CUT), strict=False):
        assert quotes(shown, printed), (
            f"The manual shows\n{shown}\nbut this was printed:\n{printed}"
        )


def quotes(shown, printed):
    rest = iter(line.strip() for line in printed.splitlines())
    wanted = (line.strip() for line in shown.splitlines() if line.strip())
    patterns = (".*".join(map(re.escape, line.split("..."))) for line in wanted)
    return all(any(re.fullmatch(pattern, line) for line in rest) for pattern in patterns)


def test_a_quotation_must_be_whole_lines_in_order():
    printed = "profit 1,300.\n  20 chairs\n  10 tables"
    assert quotes("profit ...\n10 tables", printed)
    assert not quotes("profit 1,3", printed)
    assert not quotes("10 tables\n20 chairs", printed)


@having("python")
def test_library_examples_print_what_their_comments_say(page):
    source, first = "".join(blocks(page, "python")), {}

    def record(*values):
        first.setdefault(sys._getframe(1).f_lineno, " ".join(map(str, values)))

    exec(source, {"print": record})
    lines = enumerate(source.splitlines(), start=1)
    assert first == {n: line.partition("  # ")[2] for n, line in lines if "print(" in line}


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
