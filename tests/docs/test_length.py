"""Each page of the manual stays short. Words are counted as `wc -w` counts them, code included."""

from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


def words(page):
    return len(page.read_text().split())


@pytest.mark.parametrize("page", sorted(DOCS.glob("guides/*.md")), ids=lambda page: page.name)
def test_a_guide_is_under_a_thousand_words(page):
    assert words(page) < 1_000


@pytest.mark.parametrize(
    "page", sorted([*DOCS.glob("*.md"), *DOCS.glob("reference/*.md")]), ids=lambda page: page.name
)
def test_a_reference_page_is_under_fifteen_hundred_words(page):
    assert words(page) < 1_500
