"""What the browser tests share."""

from playwright.sync_api import expect

from benchmarks.running import wait_for


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def settled(page, running=None, **status):
    """Waits until the solver is done, the view shows its result, and the view takes answers."""
    if running:
        running.until(idle=True, **status)
        version = running.get("/ui/state")["version"]
        heard = "import('/static/station.js').then(({station}) => !station.stepping && station.state?.version)"
        wait_for(lambda: page.evaluate(heard) == version)
    expect(page.locator("[data-settled=true]")).to_be_attached()
    expect(page.locator("[aria-disabled=true]")).to_have_count(0)


def middle_of(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def inner_piece(page):
    """The strip of a page in detail that has most joins."""
    sides = [side[:-2] for join in page["joins"] for side in join["sides"]]
    return max(page["strips"], key=lambda strip: sides.count(strip["id"]))
