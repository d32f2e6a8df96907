import re

import pytest

from tests.manual.pages import PAGES, ROOT, anchors_of, links_in, prose_of

SOURCE = ("api", "benchmarks", "casework", "chemometrics", "intelligence", "profiling", "samebatch", "screening")
FOLDERS = (*SOURCE, "templates", "testbed", "tests", "docs")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_named_files_lead_somewhere(page):
    links = links_in(page)
    assert [path for path, _ in links if not path.is_file()] == []
    assert [(path.name, anchor) for path, anchor in links if anchor and anchor not in anchors_of(path)] == []
    named = re.findall(rf"`((?:{'|'.join(FOLDERS)})/[\w/.]*)`", prose_of(page))
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_index_has_every_page_and_every_picture_is_shown():
    index = ROOT / "docs" / "README.md"
    assert {path for path, _ in links_in(index)} == set(PAGES) - {index, ROOT / "README.md"}
    pictures = {path for path in (ROOT / "docs").rglob("*") if path.suffix in (".png", ".svg")}
    assert pictures <= {path for page in PAGES for path, _ in links_in(page)}


def test_the_pages_that_the_source_names_exist():
    files = [path for folder in FOLDERS for ending in ("py", "html") for path in (ROOT / folder).rglob(f"*.{ending}")]
    named = {name for path in files for name in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named
    assert {name for name in named if not (ROOT / name).is_file()} == set()
