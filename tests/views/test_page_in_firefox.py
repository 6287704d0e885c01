"""The page's main path in Debian's Firefox, which Playwright cannot drive."""

import shutil
import socket

import pytest
from fronts import read_csv, study_front
from programs import missing


@pytest.fixture
def firefox(tmp_path):
    program = shutil.which("firefox-esr") or missing("firefox-esr on PATH")
    try:
        from marionette_driver.marionette import Marionette
    except ImportError:
        missing("marionette-driver")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    prefs = {
        "network.dns.disabled": True,
        "browser.download.folderList": 2,  # the folder below
        "browser.download.dir": str(tmp_path),
        "browser.download.alwaysOpenPanel": False,
    }
    options = {"gecko_log": str(tmp_path / "firefox.log"), "workspace": str(tmp_path)}
    driver = Marionette(
        port=port, bin=program, app="fxdesktop", headless=True, prefs=prefs, **options
    )
    try:
        driver.start_session()
        driver.set_window_rect(width=1360, height=900)
        driver.timeout.implicit = 60
        yield driver
    finally:
        driver.cleanup()


def test_from_limits_to_a_plan_that_is_handed_on(firefox, tmp_path):
    from marionette_driver import Wait
    from marionette_driver.keys import Keys

    def find(selector):
        return firefox.find_element("css selector", selector)

    def until(holds):
        Wait(firefox, timeout=60).until(lambda _: holds())

    def box(label):
        return find(f"[aria-label='{label}, as a number']")

    study_front(["size"]).to_html(tmp_path / "front.html")
    firefox.navigate((tmp_path / "front.html").as_uri())
    find("body.ready")
    box("co2 at most").send_keys("200 t", Keys.ENTER)
    box("cost at most").send_keys("€472k", Keys.ENTER)
    assert "The nearest is point 3: cost is 3,000 too high." in find("#nearest").text
    assert '{"co2": (None, 200), "cost": (None, 472000)}' in find("#call").text

    point = find("#plot .trace:has(.point:nth-child(5)) .point")  # the first of the five, all grey
    mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(0, 0, origin=point).pause(300).click().perform()
    until(lambda: find("#point").text == "Point 0")
    firefox.actions.sequence("key", "keyboard").send_keys(f"pk{Keys.ARROW_RIGHT}").perform()
    assert box("cost at most").get_property("value") == "472k"

    firefox.refresh()
    find("body.ready")
    assert find("#compared").text == "Point 0 against point 4"
    assert box("co2 at most").get_property("value") == "200"
    find("#copy-link").click()
    assert find("#told").text.startswith("Copied")
    find("#download").click()
    plan = tmp_path / "point-4.csv"
    until(lambda: plan.exists() and plan.stat().st_size)
    assert ["spill", "1.1", "", "variable"] in read_csv(plan)
