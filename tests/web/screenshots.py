"""Retakes the pictures in docs/guides/teaching.md: `python -m tests.web.screenshots`.

Given a folder, it fills that instead with every page: on a desktop, on a phone and in the dark.
"""

import io
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from tests.support.browser import DESKTOP, PHONE, Person, chromium
from tests.support.lesson import CLASS, play_round
from tests.support.scene import set_scene, tour
from tests.support.servers import ADMIN_TOKEN, Server

IMAGES = Path(__file__).parents[2] / "docs" / "images"
DEVICES = {"desktop": DESKTOP, "phone": PHONE, "dark": {**DESKTOP, "color_scheme": "dark"}}


def keep(person, name):
    picture = Image.open(io.BytesIO(person.page.screenshot())).convert("RGB")
    smaller = picture.resize((880, 550), Image.Resampling.LANCZOS)
    smaller.quantize(128, Image.Quantize.FASTOCTREE).save(IMAGES / f"teaching-{name}.png", optimize=True)


def for_the_guide(browser, url, lab):
    """The guide's own lesson, played by a class of 24."""
    lesson = lab.create_challenge("Week 3: conditioning", "discover-conditioning", paced=True)
    games, rng = [lab.join(lesson.join_code, name) for name in CLASS[1:]], np.random.default_rng(1)
    ada = Person(browser, url).join(lesson.join_url, nickname=CLASS[0])
    ada.page.goto("about:blank")
    teacher = Person(browser, url).sign_in()

    def project(name, query=""):
        teacher.page.goto(f"/challenges/{lesson.id}/projector{query}")
        keep(teacher, name)

    project("projector")
    for number in range(1, 6):
        lesson.open_round(number, seconds=300)
        play_round(games, number, rng)
        if number == 1:
            ada.page.goto(f"/play/{lesson.id}/rounds/1")
            ada.draw(40)
            ada.draw(10)
            keep(ada, "round")
            ada.page.locator('[value="far"]').check()
            ada.confirm("Send my guess")
            ada.page.locator(".reveal").wait_for()
            ada.page.reload()
            ada.page.locator(".reveal").wait_for()
            keep(ada, "reveal")
            ada.context.close()
        lesson.end_round(number)
    project("result", "?round=3")
    lesson.close()
    project("idea", "?idea=true")


def of_everything(browser, url, scene, folder):
    for kind, device in DEVICES.items():
        person = Person(browser, url, device)
        for name in tour(scene, person, ADMIN_TOKEN):
            person.page.screenshot(path=folder / f"{kind}-{name}.png", full_page=True)
        print(kind, "faults:", person.faults)
        person.context.close()


def main(folder=None):
    with TemporaryDirectory() as data, Server(data) as server, server.client() as lab, chromium() as browser:
        if folder:
            of_everything(browser, server.url, set_scene(lab), Path(folder))
        else:
            for_the_guide(browser, server.url, lab)


if __name__ == "__main__":
    main(*sys.argv[1:])
