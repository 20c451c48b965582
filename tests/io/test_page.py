"""The web page, in a real browser."""

import math
import re
import shutil
from dataclasses import replace

import pytest

from gpu_gafwa import Depot, Instance, Route, Site, VehicleType, read, score, solve, write_plan
from gpu_gafwa.model.generator import generate
from gpu_gafwa.model.recipe import Recipe
from tests.cases import ROOT

HOSTILE = "</script><b>bold</b><img src=x onerror=alert(1)>$&"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="It comes with the extra desk-checks.")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("There is no chromium.")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's page. No error may happen on it, and nothing else may be fetched."""
    troubles, contexts = [], []

    def opened(plan, **device):
        write_plan(plan, path := tmp_path / "plan.html")
        contexts.append(browser.new_context(offline=True, **device))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda message: troubles.append(message.text))
        page.on("request", lambda asked: asked.url == path.as_uri() or troubles.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert troubles == []


@pytest.fixture(scope="module")
def grocer():
    orders, *rest = (
        ROOT / "examples" / "grocer" / f"{n}.csv" for n in ("orders", "depots", "vehicles")
    )
    return solve(read(orders, tables=rest, speed=0.5), backend="cpu")


def scale(page):
    return page.evaluate("document.querySelector('#land').getCTM().a")


def test_a_route_is_picked_out_and_zoomed_to_by_keyboard(show, grocer):
    page = show(grocer)
    assert f"{grocer.cost.total:,.2f}" in page.inner_text("#totals")
    whole = scale(page)
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    assert page.locator("#map .chosen").get_attribute("data-route") == "1"
    assert (fitted := scale(page)) > whole
    assert page.locator("details:visible tbody tr").count() == len(grocer.routes[1].sites)
    assert grocer.instance.details["name"][grocer.routes[1].sites[0]] in page.inner_text("#sheets")
    page.locator("#map").press("+")
    assert scale(page) == pytest.approx(1.5 * fitted)
    page.keyboard.press("Escape")
    assert scale(page) == pytest.approx(whole)


def test_on_a_phone_nothing_is_too_wide_and_a_tap_picks_a_route(show, grocer):
    page = show(grocer, viewport={"width": 360, "height": 740}, is_mobile=True, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.locator("#map").scroll_into_view_if_needed()
    screen = "document.querySelector('#land').getScreenCTM()"
    spot = f"new DOMPoint(...plan.routes[2].stops[0].at).matrixTransform({screen}).toJSON()"
    page.touchscreen.tap(*map(page.evaluate(spot).get, "xy"))
    assert page.input_value("#vehicle") == "2"


def test_broken_rules_come_first_and_text_stays_text(show):
    sites = [Site(HOSTILE, 1, 1, 5)]
    instance = Instance(
        [Depot("<u>", 0, 0)], sites, name=HOSTILE, details={HOSTILE: {HOSTILE: HOSTILE}}
    )
    page = show(score(instance, [Route("<u>", [HOSTILE] * 2, "<u>")]))
    page.select_option("#vehicle", "0")
    assert f"Site {HOSTILE} is visited 2 times." in page.inner_text("#verdict")
    assert page.inner_text("#sheets table").count(HOSTILE) == 5
    assert page.locator("b, u, img").count() == 0


def test_each_vehicle_prints_on_a_sheet_of_its_own(show):
    instance = generate(Recipe(sites=60, depots=1))
    plan = score(instance, [instance.route(0, range(k, k + 4), 0) for k in range(0, 60, 4)])
    page = show(score(instance.changed(vehicles=15), plan))
    assert page.locator("#sheets tbody tr").count() == 0
    assert page.pdf().count(b"/Type /Page\n") == 1 + 15
    page.select_option("#vehicle", "3")
    assert page.pdf().count(b"/Type /Page\n") == 1


def test_every_printed_page_names_its_vehicle_and_driver_and_a_route_has_its_map(show):
    sites = [Site(k, k % 10, k // 10, 1) for k in range(90)]
    instance = Instance([Depot("W", 0, -1)], sites, vehicle_types=[VehicleType("Van 7")])
    page = show(score(replace(instance, drivers={"Van 7": "<b>"}), [instance.site_ids]))
    assert not page.is_visible(".sketch")
    page.emulate_media(media="print")
    assert page.is_visible(".sketch")
    # A browser repeats a table's head on each page.
    assert page.inner_text("#sheets thead .owner") == "Vehicle 1 (Van 7, <b>)"


def test_with_no_positions_there_is_no_map_and_a_plan_may_be_empty(show):
    instance = Instance([Depot("W")], [Site("a")], distances=[[0, 1], [1, 0]])
    assert not show(score(instance, [["a"]])).is_visible("#map")
    optional = replace(instance, sites=[Site("a", prize=1)])
    assert "Left out: 1" in show(score(optional, [])).inner_text("#sheets")


def test_on_a_phone_a_sheet_needs_no_scrolling_sideways_and_two_fingers_zoom(show, grocer):
    page = show(grocer, viewport={"width": 360, "height": 740}, is_mobile=True, has_touch=True)
    assert page.locator("#sheets .scrolls").first.evaluate(
        "box => box.scrollWidth <= box.clientWidth"
    )
    assert "53." in page.get_by_role("link", name="Navigate").first.get_attribute("href")
    page.locator("#map").scroll_into_view_if_needed()
    before, box, screen = (
        scale(page),
        page.locator("#map").bounding_box(),
        page.context.new_cdp_session(page),
    )
    for kind, half in (("touchStart", 30), *(("touchMove", half) for half in (50, 70, 90))):
        fingers = [{"x": 180, "y": box["y"] + box["height"] / 2 + way} for way in (-half, half)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert scale(page) == pytest.approx(3 * before, rel=0.02)


def test_streets_are_fetched_only_when_asked_for_and_lie_under_their_places(
    browser, grocer, tmp_path
):
    """The requests are answered here, and never leave the browser."""
    write_plan(grocer, path := tmp_path / "plan.html")
    page, asked = browser.new_context(offline=True).new_page(), []
    page.route(
        re.compile("^https:"), lambda route: (asked.append(route.request.url), route.abort())
    )
    page.goto(path.as_uri())
    assert not asked
    page.click("#streets")
    page.wait_for_selector("#no-streets:visible")
    zoom, depot = int(asked[0].split("/")[3]), grocer.instance.depots[0]
    east = (depot.x + 180) / 360 * 2**zoom
    south = (1 - math.asinh(math.tan(math.radians(depot.y))) / math.pi) / 2 * 2**zoom
    tile = page.locator(f"image[href$='/{zoom}/{int(east)}/{int(south)}.png']")
    x, y, side = (float(tile.get_attribute(name)) for name in ("x", "y", "width"))
    drawn = "new DOMPoint(...plan.depots[0].at).matrixTransform(byId('land').getCTM()).toJSON()"
    place = page.evaluate(drawn)
    assert (place["x"], place["y"]) == pytest.approx(
        (x + east % 1 * side, y + south % 1 * side), abs=2
    )
    page.context.close()
