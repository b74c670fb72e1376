import pytest

from tests.support.browser import PHONE
from tests.support.scene import set_scene, tour

FLAWS = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const unnamed = (each) => !(each.labels?.length || each.ariaLabel || each.textContent.trim());
  const ids = all("[id]").map((each) => each.id);
  return [
    ...(document.documentElement.scrollWidth > screen.width ? ["wider than the phone"] : []),
    ...(all("h1").length === 1 ? [] : ["not one main heading"]),
    ...ids.filter((id, k) => ids.indexOf(id) < k),
    ...all("input:not([type=hidden]), select, main button, a[href], [role=img]").filter(unnamed),
    ...all("[style], style, script:not([src])"),
  ].map((each) => each.outerHTML ?? each);
}"""


@pytest.mark.timeout(600)
def test_every_page_fits_a_phone_and_names_its_controls(person, lab, token):
    visitor = person(PHONE)
    flaws = {name: visitor.page.evaluate(FLAWS) for name in tour(set_scene(lab), visitor, token)}
    assert len(flaws) > 30
    assert {name: found for name, found in flaws.items() if found} == {}
