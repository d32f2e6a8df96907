"""The manual's pages, taken apart."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_FENCED = re.compile(r"^(?:<!-- ([^\n]*) -->\n)? *```(\w*) ?(\S*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Example:
    """A fenced block. `name` follows the language on its first line, and `remark` is the comment above that."""

    page: Path
    line: int
    remark: str
    language: str
    name: str
    text: str

    def __str__(self):
        return f"{self.page.relative_to(ROOT)}:{self.line}"


def examples_in(page):
    text = page.read_text()
    return [
        Example(page, text.count("\n", 0, found.start()) + 1, *found.groups("")) for found in _FENCED.finditer(text)
    ]


def prose_of(page):
    return _FENCED.sub("", page.read_text())


def links_in(page):
    """Each as a file and an anchor, but for those to the web."""
    targets = re.findall(r"\]\(([^)]*)\)", prose_of(page))
    parts = [target.partition("#") for target in targets if not target.startswith("https://")]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in parts]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


EXAMPLES = [example for page in PAGES for example in examples_in(page)]
