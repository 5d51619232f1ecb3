import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.report.test_related_rows import visits
from tests.web.steps import (
    as_csv,
    button,
    choose_file,
    flowers,
    open_model,
    open_tab,
    region,
    ring,
    shown_model,
    train,
)
from wsvm.options import Options
from wsvm.tables import ReadOptions


@pytest.fixture
def page(page, server):
    page.goto(server.url)
    return page


def option_names(page, summary):
    return page.locator("details", has_text=summary).locator("label")


def test_a_dropped_file_is_previewed_with_every_option_of_the_api(page):
    dropped = page.evaluate_handle(
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'a.csv')); return d; }",
        flowers().decode().replace(",", ";").replace(".", ","),
    )
    page.locator(".drop-zone").dispatch_event("drop", {"dataTransfer": dropped})
    columns = region(page, "How the columns were read")
    expect(columns).to_contain_text("divided by semicolons · decimal commas")
    expect(columns.get_by_role("row", name="site")).to_contain_text("categorybog, heath")
    expect(columns.get_by_role("row", name="width")).to_contain_text("1 cell missing")
    expect(option_names(page, "Training options")).to_have_text(list(Options.model_fields))
    expect(option_names(page, "Reading options")).to_have_text(list(ReadOptions.model_fields))


@pytest.mark.slow
def test_choices_of_columns_and_options_reach_the_model(page, server):
    choose_file(page, flowers())
    page.get_by_label("Target column").select_option("species")
    page.get_by_label("Use of site").focus()
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("row", name="site")).to_contain_text("left out: ignored")
    expect(page.get_by_label("Use of site")).to_be_focused()
    page.get_by_text("Training options", exact=True).click()
    page.get_by_label("scheme", exact=True).select_option("ova")
    page.get_by_label("max_features").fill("none of them")
    button(page, "Train model").click()
    expect(page.get_by_role("alert")).to_contain_text("max_features")

    page.get_by_label("max_features").fill("2")
    button(page, "Train model").click()
    model = shown_model(page, server)
    assert (model["scheme"], model["features"]) == ("ova", ["length", "width"])
    expect(region(page, "Selected features").get_by_role("term")).to_have_text(["length", "width"])

    open_tab(page, "Train")
    expect(page.get_by_label("max_features")).to_have_value("2")


@pytest.mark.slow
def test_a_table_without_a_header_can_have_any_target(page):
    choose_file(page, flowers().partition(b"\n")[2])
    page.get_by_label("Target column").select_option("x1")
    expect(region(page, "What to predict").get_by_role("term")).to_have_text(["aster", "briar", "clover"])


@pytest.mark.slow
def test_a_wide_table_shows_its_two_ends(page):
    rows = [[*(row * column % 7 for column in range(1, 601)), "ab"[row % 2]] for row in range(12)]
    choose_file(page, as_csv([*(f"gene{column}" for column in range(600)), "class"], rows))
    expect(region(page, "How the columns were read")).to_contain_text(
        "401 columns in the middle are read too"
    )
    expect(page.get_by_label("Target column")).to_have_value("class")


@pytest.mark.slow
def test_an_ambiguous_file_opens_the_option_that_settles_it(page):
    rows = [[f"0{1 + row % 9}/0{1 + row % 7}/2024", row % 5, "ab"[row % 2]] for row in range(30)]
    choose_file(page, as_csv(["day", "size", "class"], rows))
    expect(page.get_by_role("alert")).to_contain_text("date_order")
    page.get_by_label("date_order").select_option("day-first")
    expect(page.get_by_role("row", name="day").first).to_contain_text("2024-01-01 to 2024-07-")
    expect(page.get_by_role("alert")).to_have_count(0)


@pytest.mark.slow
def test_a_stray_word_is_named_and_can_be_read_as_missing(page):
    choose_file(page, flowers().replace(b",NA,", b",torn,"))
    expect(page.get_by_role("alert")).to_contain_text("torn")
    page.get_by_label("Use of width").select_option("As numbers")
    expect(page.get_by_role("row", name="width")).to_contain_text("1 cell missing")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_an_unreadable_file_says_why_and_another_can_follow(page, server):
    choose_file(page, b"")
    refusal = server.client.post("/tables/preview", files={"file": ("table.csv", b"")}).json()
    expect(page.get_by_role("alert")).to_have_text(refusal["detail"])
    choose_file(page, flowers())
    expect(button(page, "Train model")).to_be_visible()


@pytest.mark.slow
def test_a_running_job_is_cancelled(page, server):
    choose_file(page, ring(list("abcde"), rows_a_class=150))
    page.get_by_text("Training options", exact=True).click()
    page.get_by_label("solver").select_option("cvxpy")
    button(page, "Train model").click()
    expect(region(page, "Training")).to_contain_text("of 10 parts")
    button(page, "Cancel training").click()
    expect(region(page, "Training was cancelled")).to_be_visible()
    assert server.client.get(page.url.partition("#")[2]).json()["status"] == "cancelled"


@pytest.mark.slow
def test_progress_outlasts_a_lost_connection_and_a_failure_says_why(page, server, flower_model):
    # Real jobs pass through these states too quickly to be seen for certain.
    job = flower_model | {"status": "running", "progress": {"done": 1, "total": 3}}
    page.route(f"**/models/{job['id']}", lambda route: route.fulfill(json=job) if job else route.abort())
    page.goto(f"{server.url}/#/models/{job['id']}")
    expect(page.get_by_role("progressbar")).to_have_js_property("position", 1 / 3)
    job = None
    expect(page.get_by_role("alert")).to_contain_text("Trying again")
    job = flower_model | {"status": "running", "progress": {"done": 2, "total": 3}}
    expect(page.get_by_role("progressbar")).to_have_js_property("position", 2 / 3)
    expect(page.get_by_role("alert")).to_have_count(0)
    job = flower_model | {"status": "failed", "error": "the job ran out of memory"}
    expect(region(page, "Training failed")).to_contain_text("ran out of memory")


@pytest.mark.slow
def test_suspects_are_mended_with_the_file_and_the_options_just_used(page, server):
    X, y = visits()
    table = X.assign(paid=np.where(y == 1, "no", None), label=y)
    choose_file(page, table.to_csv(index=False).encode())
    page.get_by_text("Training options", exact=True).click()
    page.get_by_label("class_weight").fill('{"1": 2}')
    button(page, "Train model").click()
    first = shown_model(page, server)
    expect(page.get_by_text("These figures are weighted")).to_be_visible()
    mend = "Train again with these uses"
    button(region(page, "Suspect columns"), mend).click()
    expect(page.locator(".verdict")).to_contain_text("without its subject’s rows (patient)", timeout=60_000)
    last = shown_model(page, server)
    assert (last["name"], last["version"]) == (first["name"], first["version"] + 1)
    assert (last["features"], last["options"]) == (
        list("abcdef"),
        first["options"] | {"positive": str(first["positive"])},
    )
    expect(region(page, "Suspect columns")).to_have_count(0)


@pytest.mark.slow
def test_one_button_mends_every_suspect_after_a_reload_too(page, server):
    rows = [[row % 7, row * 3 % 11, "ab"[row % 2], "cd"[row % 2], "xy"[row % 2]] for row in range(200)]
    content = as_csv(["size", "age", "refund", "closed", "class"], rows)
    model = train(server, content, name="leaky", effort="fast")
    open_model(page, server, model)
    expect(region(page, "Suspect columns").get_by_role("listitem")).to_have_count(2)
    choose_file(page, content, opener="Train again with these uses")
    expect(page).not_to_have_url(re.compile(model["id"]))
    assert shown_model(page, server)["features"] == ["size", "age"]


@pytest.mark.slow
def test_a_reading_option_keeps_the_target_and_the_uses(page, server):
    choose_file(page, flowers())
    page.get_by_label("Target column").select_option("species")
    page.get_by_label("Use of site").select_option("Leave out")
    page.get_by_text("Reading options").click()
    page.get_by_label("header").select_option("false")
    expect(region(page, "What to predict")).to_contain_text("has no species")
    expect(region(page, "How the columns were read")).to_contain_text("site (“Leave out”)")
    button(page, "Train model").click()
    expect(region(page, "Train").get_by_role("alert")).to_have_text("Choose the target column.")

    page.get_by_label("header").select_option("")
    page.get_by_label("separator").fill(",")
    button(page, "Train model").click()
    model = shown_model(page, server)
    assert (model["target"], model["column_options"]["ignore"]) == ("species", ["site"])


@pytest.mark.slow
def test_the_arrow_keys_pass_over_a_use_that_another_column_has(page):
    choose_file(page, flowers())
    page.get_by_label("Target column").select_option("species")
    page.get_by_label("Use of length").select_option("As row weights")
    expect(page.get_by_role("row", name="length").first.locator(".badge")).to_have_text("row weights")
    page.get_by_label("Use of year").select_option("As pictures")
    page.get_by_label("Use of year").press("ArrowDown")
    expect(page.get_by_label("Use of year")).to_have_value("group")
    expect(page.get_by_label("Use of length")).to_have_value("weight")


@pytest.mark.slow
def test_a_label_that_is_not_last_opens_on_no_error(page):
    rows = [["ab"[row % 2], "cde"[row % 3], row * 1.37] for row in range(90)]
    choose_file(page, as_csv(["class", "size"], [row[::2] for row in rows]), "one.csv")
    expect(page.get_by_label("Target column")).to_have_value("class")
    expect(region(page, "What to predict").get_by_role("term")).to_have_text(["a", "b"])
    choose_file(page, as_csv(["class", "site", "size"], rows), "two.csv")
    expect(page.get_by_label("Target column")).to_have_value("")
    expect(page.get_by_role("alert")).to_have_count(0)


@pytest.mark.slow
def test_a_lost_answer_makes_no_second_model(page, server):
    choose_file(page, ring(["a", "b"]), "once.csv")
    page.evaluate("""() => {
        const real = fetch;
        window.fetch = async (path, options) => {
            const response = await real(path, options);
            if (path !== "models") return response;
            window.fetch = real;
            throw new TypeError("lost");
        };
    }""")
    button(page, "Train model").click()
    expect(page.get_by_role("alert")).to_contain_text("could not be reached")
    button(page, "Train model").click()
    assert shown_model(page, server)["version"] == 1
    assert len(server.client.get("/models?name=once").json()["items"]) == 1


@pytest.mark.slow
def test_a_job_that_is_deleted_elsewhere_loses_its_progress_bar(page, server, flower_model):
    job = flower_model | {"id": "f" * 32, "status": "running", "progress": {"done": 1, "total": 3}}
    page.route(f"**/models/{job['id']}", lambda route: route.fulfill(json=job) if job else route.continue_())
    page.goto(f"{server.url}/#/models/{job['id']}")
    expect(page.get_by_role("progressbar")).to_be_visible()
    job = None
    expect(page.get_by_role("heading", name="No such model")).to_be_visible()


@pytest.mark.slow
def test_training_again_starts_from_the_models_choices(page, server):
    choices = {"ignore": "site,year", "kernel": "linear", "class_weight": '{"aster": 2}'}
    first = train(
        server, flowers(), name="again", target="species", costs='{"aster": {"briar": 5}}', **choices
    )
    open_model(page, server, first)
    page.get_by_role("link", name="Train again on a new file").click()
    choose_file(page, flowers(120).replace(b"site", b"Site").replace(b"year", b"season"), "newer.csv")
    expect(page.get_by_label("Use of Site")).to_have_value("ignore")
    expect(region(page, "How the columns were read")).to_contain_text("year (“Leave out”)")
    page.get_by_label("Use of season").select_option("Leave out")
    page.get_by_text("Training options", exact=True).click()
    page.get_by_label("class_weight").fill("")
    button(page, "Train model").click()
    second = shown_model(page, server)
    assert (second["name"], second["parent"], second["n_rows"]) == ("again", first["id"], 120)
    assert second["options"] == first["options"] | {"class_weight": None}
    assert [second[key] for key in ("target", "features", "decision")] == [
        first[key] for key in ("target", "features", "decision")
    ]
