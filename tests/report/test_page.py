"""The report in a real browser. Every test also fails on any message in the console."""

import math

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select

from report_page import write_map

CLEAR, WHITE, WALL = (0, 0, 0, 0), (255, 255, 255, 255), (52, 58, 70, 255)
AMBER, PINK, STEEL = (245, 170, 20, 255), (240, 96, 154, 255), (123, 132, 148, 255)
ROBOT = {"mass_kg": 50, "rolling_friction": 0.1, "battery_wh": 2, "radius_m": 0.3}


def place(pose):
    return pytest.approx((pose["x"], pose["y"]), abs=0.011)


def test_a_pickup_route_and_its_charts_share_a_cursor(report):
    heights = " ".join(str(10 + x / 10) for x in range(21))
    header = "ncols 21\nnrows 5\nxllcorner 1000\nyllcorner 2000\ncellsize 1\n"
    (report.folder / "slope.asc").write_text(header + f"{heights}\n" * 5)
    (plan,) = report.open(
        {
            "task": "pickup",
            "map": {"elevation": "slope.asc"},
            "coordinates": "raster",
            "robot": ROBOT,
            "start": [1000.5, 2002.5],
            "goal": [1020.5, 2002.5],
            "collect": [{"mass_kg": 5, "at": [[1015.5, 2002.5]]}],
        }
    )
    figures = report.figures()
    assert (figures["Energy"], figures["Climb"]) == (f"{plan['energy_j'] / 3600:.2f} Wh", "2.0 m")
    report.survey()
    low, high = (report.colour("#still", x, 2004.5) for x in (1001, 1020))
    assert sum(low) + 100 < sum(high)

    report["#stops button"].click()
    pose = plan["path"][15]
    assert report.robot_place() == place(pose)
    assert f"height 11.5 m · charge {100 * pose['soc']:.1f}%" in report.text("#readout")

    # Pointing at one chart moves the other's cursor and the robot, until the pointer leaves.
    report.act().move_to_element(report["#height"]).perform()
    x, y = report.robot_place()
    cursors = [float(line.get_attribute("x1")) for line in report.all(".cursor")]
    assert 1008 < x < 1011
    assert cursors == pytest.approx([report["#height"].size["width"] / 2] * 2, abs=2)
    assert report.colour("#moving", x, y) != CLEAR
    report.act().move_to_element(report["h1"]).perform()
    assert report.robot_place() == place(pose)
    assert report.colour("#moving", x, y) == CLEAR

    report.click_map(1004.5, 2002.5)
    assert report.robot_place() == pytest.approx((1004.5, 2002.5), abs=0.1)


def test_a_turned_map_lies_right_and_pans_and_zooms(report):
    maps = write_map(report.folder / "a.map", "@...", "....") | {"origin": [10, 0, math.pi / 2]}
    report.open({"task": "pickup", "map": maps, "start": [9.5, 0.5], "goal": [9.5, 3.5]})
    middle, scale = report.survey()
    assert report.colour("#still", 8.5, 0.5) == WALL
    assert report.colour("#still", 8.5, 3.5) == WHITE

    report.act().click_and_hold(report["#map"]).move_by_offset(100, 50).release().perform()
    dragged = (middle[0] - 100 / scale, middle[1] + 50 / scale)
    assert report.survey()[0] == pytest.approx(dragged, abs=0.02)

    under = report.place_under(-200, 40)
    wheel = ScrollOrigin.from_element(report["#map"], -200, 40)
    report.act().scroll_from_origin(wheel, 0, -300).perform()
    report.until(lambda: report.survey()[1] > 1.5 * scale)
    assert report.place_under(-200, 40) == pytest.approx(under, abs=0.02)

    report["#map"].send_keys("0", Keys.ARROW_RIGHT, "+")
    assert report.survey()[0] == pytest.approx((middle[0] + 60 / scale, middle[1]), abs=0.02)
    assert report.view[1] == pytest.approx(1.6 * scale, rel=0.02)
    report["#zoom-fit"].click()
    assert report.survey() == (middle, scale)


def test_picking_from_the_front_changes_which_objects_move(report):
    maps = write_map(report.folder / "a.map", ".....", ".@@@.", ".....")
    ends = {"start": [0.5, 0.5], "goal": [3.5, 0.5]}
    report.open({"task": "push", "map": maps, "objects": [[2.5, 0.5]], **ends})
    labels = [label.text for label in report.all("#playbacks label")]
    assert labels == ["3 steps, 2 pushes", "9 steps, 0 pushes"]
    report.survey()
    assert [report.colour("#moving", x, 0.8) for x in (2.5, 4.5)] == [AMBER, CLEAR]
    report["#time"].send_keys(Keys.END)
    assert [report.colour("#moving", x, 0.8) for x in (2.5, 4.5)] == [CLEAR, AMBER]

    report.all("#front .dot")[1].click()
    report["#time"].send_keys(Keys.END)
    assert report.figures()["Distance"] == "9.0 m"
    assert [report.colour("#moving", x, 0.8) for x in (2.5, 4.5)] == [CLEAR, CLEAR]
    report["#playbacks :checked"].send_keys(Keys.ARROW_UP)
    assert report.figures()["Distance"] == "3.0 m"


def test_a_fleet_plays_with_its_people_and_carts(report):
    (plan,) = report.open(
        {
            "task": "fleet",
            "map": write_map(report.folder / "a.map", *["......"] * 4),
            "robot": ROBOT,
            "robots": [
                {"name": "ada", "start": [0.5, 0.5], "goal": [5.5, 0.5]},
                {"name": "bo", "start": [5.5, 1.5], "goal": [0.5, 1.5]},
            ],
            "people": [{"route": [[0.5, 3.5], [2.5, 3.5]], "repeat": True}],
            "carts": [{"route": [[5.5, 2.5], [3.5, 2.5]]}],
        }
    )
    ada, bo = (robot["path"] for robot in plan["robots"])
    report.survey()
    for step, (person, cart) in enumerate([(1.5, 4.5), (2.5, 3.5), (1.5, 3.5), (0.5, 3.5)], 1):
        report["#time"].send_keys(Keys.ARROW_RIGHT)
        assert report.robot_place() == place(ada[step])
        assert report.colour("#moving", person, 3.5) == PINK
        assert report.colour("#moving", cart, 2.5) == STEEL

    report.click_map(bo[4]["x"], bo[4]["y"])
    assert report.text("#readout").startswith("Step 4 · bo at")
    assert report.robot_place() == place(bo[4])
    report["#robot"].send_keys(Keys.ARROW_UP)
    assert report.robot_place() == place(ada[4])


def test_a_tour_plays_to_its_end_by_keyboard_alone(report):
    (plan,) = report.open(
        {
            "task": "tour",
            "robot": ROBOT | {"battery_wh": 0.4, "charge_power_w": 500},
            "start": [0, 0],
            "goals": [[40, 0], [10, 0]],
            "chargers": [[20, 0]],
        }
    )
    assert report.figures()["Recharges"] == "1"
    stops = [button.text.splitlines()[0].split(",")[0] for button in report.all("#stops button")]
    assert stops == ["1. Goal 1", "2. Charger 0", "3. Goal 0"]
    reached = []
    for _ in range(7):
        report.act().send_keys(Keys.TAB).perform()
        reached.append(report.browser.switch_to.active_element.get_attribute("id"))
    assert reached == ["map", "zoom-in", "zoom-out", "zoom-fit", "play", "time", "speed"]
    report.act().send_keys(Keys.END).perform()
    report["#time"].send_keys(Keys.SPACE)
    report.until(lambda: report.robot_place() == place(plan["path"][-1]))
    assert report.text("#play") == "Play"


def test_trailers_follow_their_tug(report):
    tug = {"drive": "snake", "wheelbase_m": 0.8, "max_steer_deg": 45, "trailers": 1, "hitch_m": 1}
    ends = {"start": [0, 0, 0], "goals": [[8, 0]]}
    (plan,) = report.open({"task": "tour", "robot": ROBOT | tug, **ends})
    report["#time"].send_keys(Keys.END)
    report.survey()
    assert report.colour("#moving", plan["path"][-1]["x"] - 1, plan["path"][-1]["y"]) == STEEL


def test_one_page_holds_plans_and_failures(report):
    maps = write_map(report.folder / "a.map", "..@.")
    route = {"task": "pickup", "map": maps, "start": [0.5, 0.5]}
    results = report.open(
        route | {"name": "there already", "goal": [0.5, 0.5]},
        route | {"name": "walled off", "goal": [3.5, 0.5]},
        route | {"name": "misspelt", "gaol": [1.5, 0.5]},
        route | {"name": "absurd", "task": "push", "goal": [1e300, 0], "objects": [[1e300, 0]]},
    )
    assert report.text("#tally") == "1 of 4 planned"
    for result in results:
        assert (report["h1"].text, report["#status"].text) == (result["name"], result["status"])
        assert report["#message"].text == result.get("message", "")
        assert report["#map"].is_displayed() == (result["name"] != "misspelt")
        assert report["#play"].is_displayed() == ("path" in result)
        report["#next"].click()
        report.settle()

    Select(report["#scenario"]).select_by_visible_text("✗ walled off · no_path")
    report.browser.refresh()
    report.survey()
    assert report["h1"].text == "walled off"
    assert report.colour("#still", 2.5, 0.5) == WALL


def test_names_and_messages_stay_text_and_nothing_else_may_run(report):
    name = "</script><!--<script>\"'`${1}\\ &amp; <b id=x>{{run}}{{script}}</title>\u2028é漢"
    maps = write_map(report.folder / "a.map", "@....", "@....")
    robot = {"name": name, "start": [1.2, 0.5], "goal": [3.5, 0.5]}
    fleet = {"name": name, "task": "fleet", "map": maps, "robot": ROBOT, "time_limit_s": 30}
    planned, refused = report.open(fleet | {"robots": [robot]}, fleet | {"robots": [robot] * 2})
    assert report.text("h1") == report.text("#robot option") == name
    assert report.text("#warnings li") == planned["warnings"][0]
    for selector in ["title", "#scenario option", "#readout", "#warnings li"]:
        assert name in report.text(selector)
    report["#next"].click()
    report.settle()
    assert name in report.text("#message") == refused["message"]
    assert (len(report.all("script")), report.all("#x")) == (2, [])

    run = report.browser.execute_script
    assert run("return performance.getEntriesByType('resource').length") == 0
    assert report.browser.get_log("browser") == []
    assert run("return fetch('data:,').then(() => 'fetched', () => 'refused')") == "refused"
    assert "Content Security Policy" in str(report.browser.get_log("browser"))


def test_the_body_its_step_and_the_place_that_blocks_it_are_drawn(report):
    header = "ncols 80\nnrows 60\nxllcorner 0\nyllcorner 0\ncellsize 0.1\n"
    (report.folder / "dock.asc").write_text(header + ("0 " * 60 + "1 " * 20 + "\n") * 60)
    trip = {
        "task": "pickup",
        "map": {"elevation": "dock.asc"},
        "robot": "husky_a300",
        "start": [2, 3, 0],
        "smooth": True,
    }
    report.open(trip | {"goal": [4, 3, 0]}, trip | {"goal": [7, 3]})
    report.survey()
    # A corner of the outline, and a place beside it that only the circle round it would cover.
    assert report.colour("#moving", 2.43, 3.29) != CLEAR
    assert report.colour("#moving", 2, 3.5) == CLEAR
    assert "Step or drop" in report.text("#legend")
    assert "blocked" not in report.text("#legend")

    report["#next"].click()
    report.settle()
    assert "Where the way is blocked" in report.text("#legend")
