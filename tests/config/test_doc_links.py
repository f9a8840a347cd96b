"""The links between the pages of the manual."""

import re
from collections import Counter

import pytest

from tests.support.server import ROOT

DOCS = sorted((ROOT / "docs").glob("*.md"))


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """GitHub drops a heading's punctuation, turns each space into a hyphen, and numbers the repeats."""
    seen = Counter()
    for heading in re.findall(r"(?m)^#{1,6} +(.+?) *$", prose(page)):
        text = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
        slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
        yield f"{slug}-{seen[slug]}" if seen[slug] else slug
        seen[slug] += 1


def links(page):
    """Each relative link, with the file and the anchor that it names."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    for link in re.findall(r'(?:\]\(|\b(?:src|href)=")([^\s)"]+)', text):
        if not re.match(r"[a-z]+:", link):
            path, _, anchor = link.partition("#")
            yield link, (page.parent / path).resolve() if path else page, anchor


def broken_links(page):
    return [link for link, file, anchor in links(page) if not file.exists() or (anchor and anchor not in anchors(file))]


@pytest.mark.parametrize("page", [*sorted(ROOT.glob("*.md")), *DOCS], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert broken_links(page) == []


def test_the_readme_links_to_every_page():
    assert set(DOCS) - {file for _, file, _ in links(ROOT / "README.md")} == set()


def test_a_broken_link_is_found(tmp_path):
    (tmp_path / "other.md").write_text("# The `mail.url` key, again\n## Twice\n## Twice\n```sh\n# comment\n```\n")
    good = ["#here", "other.md#the-mailurl-key-again", "other.md#twice-1", "https://example.com/gone.md"]
    bad = ["#gone", "gone.md", "other.md#twice-2", "other.md#comment"]
    page = tmp_path / "page.md"
    page.write_text("# Here\n" + " ".join(f"[`a`\nlink]({link})" for link in good + bad) + '<img src="gone.png">')
    assert broken_links(page) == [*bad, "gone.png"]
