import doctest
import importlib
import re
import tempfile
from pathlib import Path

import pytest

import seisregion

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "seisregion").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_python_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in seisregion.__all__ if f"`{name}`" not in page] == []


def test_ci_runs_the_readme_s_test_command():
    (command,) = re.findall(r".*pytest.*", (ROOT / "README.md").read_text("utf-8"))
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")


def test_the_contributing_page_names_only_what_exists():
    page = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    way = page.partition("## One building")[2].partition("\n## ")[0]
    on_the_way = re.findall(r"`([\w/]+\.py)`", way)
    assert len(on_the_way) == len(set(on_the_way)) > 15
    for path in re.findall(r"`([\w/]+/(?:\w+\.(?:py|toml))?)`", page):
        assert (ROOT / "seisregion" / path).exists() or (ROOT / path).exists(), path
