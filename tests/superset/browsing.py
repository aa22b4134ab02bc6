"""Using Superset in a browser, as its users do."""

from tests.superset.server import PASSWORD, USER


def log_in(page, url):
    page.goto(f"{url}/login/")
    page.fill("#username", USER)
    page.fill("#password", PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_url("**/welcome/")


def import_dashboard(page, url, bundle, database_password):
    page.goto(f"{url}/dashboard/list/")
    page.get_by_test_id("import-button").or_(page.get_by_label("download")).first.click()
    dialog = page.get_by_role("dialog")
    dialog.locator("input[type=file]").set_input_files(bundle)
    dialog.get_by_role("button", name="Import").click()
    dialog.locator("input[type=password]").fill(database_password)
    dialog.get_by_role("button", name="Import").click()
    dialog.wait_for(state="hidden")


def open_dashboard(page, title, charts):
    """By chart title, the rows that Superset sent to the page to draw."""
    answers = []
    page.on("response", lambda reply: "/api/v1/chart/data" in reply.url and answers.append(reply))
    page.get_by_role("link", name=title).first.click()
    for _ in range(600):
        page.wait_for_timeout(500)
        if len(answers) >= charts and not page.locator(".loading").count():
            break
    page.wait_for_timeout(3000)  # for the bars to grow to their length
    rows = {}
    for reply in answers:
        assert reply.ok, reply.text()
        chart = page.locator(
            f".dashboard-chart-id-{reply.request.post_data_json['form_data']['slice_id']}"
        )
        rows[chart.locator(".header-title").inner_text()] = reply.json()["result"][0]["data"], chart
    return rows
