"""Chromium, driven as a person would, with a watch kept on all that goes wrong in it."""

import os
import re
import shutil
from contextlib import contextmanager, suppress

from playwright.sync_api import Error, expect, sync_playwright

from tests.support.servers import ADMIN_TOKEN

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 375, "height": 720}, "is_mobile": True, "has_touch": True}
LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PROJECTOR = {"viewport": {"width": 1280, "height": 720}}
LARGE_PHONE = {**PHONE, "viewport": {"width": 390, "height": 844}}
SMALL_PHONE = {**PHONE, "viewport": {"width": 320, "height": 640}}
# Far longer than anything takes: only a failure waits it out.
PATIENCE_MS = 120_000

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # The address bar's own web pages cost each profile half a second. This list replaces Playwright's, so it
    # also names what there keeps the browser off the network and steady.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI,"
    "SpareRendererForSitePerProcess,RenderDocument,PaintHolding,MediaRouter,DialMediaRouteProvider,Translate,"
    "OptimizationHints,HttpsUpgrades,DestroyProfileOnBrowserClose,AvoidUnnecessaryBeforeUnloadCheckSync",
]
_REPORT_VIOLATIONS = """document.addEventListener("securitypolicyviolation", (event) =>
    console.error(`CSP: ${event.violatedDirective} ${event.blockedURI}`))"""


def chromium_path():
    """The headless shell, if it is there, draws the same pages in half the processor time."""
    first = os.environ.get("CONDLAB_TEST_CHROMIUM", "chromium-headless-shell")
    names = (first, "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class Person:
    """One browser profile. `faults` collects script errors, policy violations and requests to other sites."""

    def __init__(self, browser, url, device=DESKTOP, **options):
        self.url = url
        self.faults = []
        self.context = browser.new_context(
            base_url=url, locale="en-GB", reduced_motion="reduce", **device, **options
        )
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(_REPORT_VIOLATIONS)
        self.context.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        self.context.on("weberror", lambda error: self.faults.append(str(error.error)))
        self.context.on("request", self._note_request)
        self.page = self.context.new_page()

    def _note_request(self, request):
        if not request.url.startswith((f"{self.url}/", "data:", "blob:")):
            self.faults.append(f"left the server: {request.url}")

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def follow(self, name, role="link"):
        """Click something that leads to another page, and wait until that page's scripts have run."""
        with self.page.expect_navigation():
            self.page.get_by_role(role, name=name).first.click()

    def confirm(self, name):
        self.press(name)
        self.page.locator("dialog .primary").click()

    def fill(self, **texts):
        for name, text in texts.items():
            self.page.locator(f'[name="{name}"]:visible').first.fill(str(text))

    def glance(self):
        """Come back to the tab, which makes a page ask for news without waiting for its next poll."""
        with suppress(Error):  # a poll got there first, and the page is being replaced
            self.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    def sign_in(self, token=ADMIN_TOKEN):
        self.page.goto(f"{self.url}/signin")
        self.fill(token=token)
        self.follow("Sign in", "button")
        return self

    def join(self, link, **names):
        self.page.goto(link)
        self.fill(**names)
        with self.page.expect_navigation():
            self.page.locator('form[action$="/play"] button').click()
        return self

    def explorer(self):
        expect(self.page.locator(".explorer").first).to_have_attribute("data-ready", "true")
        return self.page.locator(".explorer").first

    def draw(self, n):
        """Ask the question that is set up, and wait for its answer."""
        rows = self.explorer().locator(".history li")
        before = rows.count()
        self.fill(n=n)
        self.press("Draw")
        expect(rows).to_have_count(before + 1)

    def drag(self, selector, *stops):
        """Press at the first stop and let go at the last. Stops are fractions of the element's box."""
        target = self.page.locator(selector).first
        target.scroll_into_view_if_needed()
        box = target.bounding_box()
        for k, (x, y) in enumerate(stops):
            self.page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
            if k == 0:
                self.page.mouse.down()
        self.page.mouse.up()

    @contextmanager
    def refused(self, status):
        """Chromium logs each refusal as an error, so one that a test provokes is taken off the list."""
        yield
        for _ in range(PATIENCE_MS // 50):
            if logged := [fault for fault in self.faults if re.search(f"resource: .*{status}", fault)]:
                self.faults.remove(logged[0])
                return
            self.page.wait_for_timeout(50)
        raise AssertionError(f"nothing was refused with {status}")
