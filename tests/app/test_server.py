"""The app's server: who it answers, and what becomes of the user's files."""

import io
import json

import openpyxl
import pytest

import seawall
from seawall.app import routes, uploads, worker
from seawall.app.commands import COMMANDS, keywords
from seawall.app.server import Server

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")


def text_of(app, table):
    return (app.folder / f"{table}.csv").read_text(encoding="utf-8-sig")


def drop(app, **files):
    number = app.call("start_import")["id"]
    for name, content in files.items():
        assert app.fetch(f"imports/{number}?name={name}.csv", "PUT", content).status == 200
    return number


def test_it_answers_only_its_own_page_with_this_launchs_token(app, launch):
    server = app.server
    assert server.address == f"http://127.0.0.1:{server.port}/?token={server.token}"
    assert server._socket.getsockname()[0] == "127.0.0.1"
    assert app.send("GET", f"/?token={server.token}").headers["Location"] == f"/{server.token}/"
    page = app.fetch("", Origin=f"http://127.0.0.1:{server.port}")
    assert page.status == 200 and "default-src 'self'" in page.headers["Content-Security-Policy"]
    other = launch(app.folder).server.token
    for path in ("/", "/?token=", f"/?token={other}", f"/{other}/", "/api/state", "/main.js", "/%C3%A9"):
        assert app.send("GET", path).status == 403
    for header in ({"Host": "example.test"}, {"Origin": "http://example.test"}, {"Origin": "null"}):
        assert app.fetch("api/state", "POST", **header).status == 403


def test_a_port_in_use_is_explained(app):
    with pytest.raises(seawall.InputError, match="cannot be used"):
        Server(app.folder, app.server.port)


def test_it_stays_in_its_folder(app, tmp_path):
    (tmp_path / "private.csv").write_text("product\nsecret\n")
    (app.folder / "products.csv").symlink_to(tmp_path / "private.csv")
    table = app.call("table", table="products")
    assert "leads out" in table["fault"] and not table["rows"]
    assert "secret" not in json.dumps(app.checked())
    app.call("edit", 400, table="products", revision=table["revision"], headers=["product"])
    app.call("start_run", 400, command="solve")
    app.call("table", 400, table="../private")
    app.call("delete_run", 400, id="..")
    assert app.fetch("../server.py").status == 404
    number = drop(app)
    for name in ("..%2Fsites.csv", "..%5Csites.csv", ".hidden.csv", "script.py"):
        assert app.fetch(f"imports/{number}?name={name}", "PUT", "x").status == 400
    assert (tmp_path / "private.csv").read_text() == "product\nsecret\n"


def test_uploads_and_requests_are_limited(app, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 10)
    number = drop(app, first="123456")
    assert app.fetch(f"imports/{number}?name=second.csv", "PUT", "123456").status == 413
    assert app.fetch(f"imports/{number}?name=third.csv", "PUT", iter([b"123456"])).status == 413
    assert [path.name for path in app.folder.glob("seawall-imports/*/sources/*")] == ["first.csv"]
    monkeypatch.setattr(routes, "MOST_REQUEST_BYTES", 20)
    app.call("table", 413, table="x" * 20)
    assert app.fetch("api/table", "POST", "[").status == app.fetch("api/table", "POST", "{}").status == 400


def test_an_edit_is_on_disk_at_once_and_its_problem_has_its_cell(app, launch):
    app.set_row("sites", 1, ["South", "dear"])
    (problem,) = app.checked()["problems"]
    assert (problem["table"], problem["row"], problem["column"]) == ("sites", 3, "fixed_cost")
    assert launch(app.folder).call("table", table="sites")["rows"] == [["007", "10"], ["South", "dear"]]
    app.call("step", back=True)
    assert text_of(app, "sites") == "site,fixed_cost\n007,10\nSouth,20\n"
    app.call("step", back=False)
    assert "dear" in text_of(app, "sites")


def test_a_file_keeps_its_form_and_text_stays_text(app):
    original = "Our depots\n\nDepot;Fixed cost;Lon;Lat\nKöln;1,5;-7;50\n007;2;3;4\n".encode("cp1252")
    (app.folder / "sites.csv").write_bytes(original)
    table = app.call("table", table="sites")
    assert (table["names"], table["first_row"]) == (["site", "fixed_cost", "lon", "lat"], 4)
    app.set_row("sites", 1, ["=1+1", "2", "3", "4"])
    assert text_of(app, "sites").splitlines()[2:] == [
        "Depot;Fixed cost;Lon;Lat",
        "Köln;1,5;-7;50",
        "'=1+1;2;3;4",
    ]
    assert (app.folder / "seawall-backups/1/sites.csv").read_bytes() == original


def test_a_file_that_changed_on_disk_is_not_overwritten_unasked(app):
    app.set_row("sites", 0, ["007", "11"])
    revision = app.call("table", table="sites")["revision"]
    (app.folder / "sites.csv").write_text("site\nTheirs\n")
    app.set_row("sites", 0, ["007", "12"], revision, status=409)
    assert app.call("step", back=True)["changes"] == []
    app.call("start_from_example", 409, name="tiny")
    assert text_of(app, "sites") == "site\nTheirs\n"
    app.call("overwrite", table="sites", headers=["site"], rows=[["Mine"]])
    assert text_of(app, "sites") == "site\nMine\n"
    assert (app.folder / "seawall-backups/2/sites.csv").read_text() == "site\nTheirs\n"


def test_a_workbook_is_edited_as_a_copy(launch, tmp_path):
    book = seawall.example("tiny", tmp_path, xlsx=True)
    content = book.read_bytes()
    app = launch(book)
    assert app.checked()["check"]["is_valid"]
    site = app.call("table", table="sites")["rows"][0][0]
    app.call("what_if", site=site, action="closed")
    assert book.read_bytes() == content
    again = launch(tmp_path)
    assert "closed" in text_of(again, "sites") and not again.call("state")["notice"]["stale"]
    assert "sites" in openpyxl.load_workbook(io.BytesIO(app.fetch("network.xlsx").body)).sheetnames
    openpyxl.load_workbook(book).save(book)
    assert app.call("state")["notice"]["stale"]
    app.call("copy_original", 409)
    app.call("copy_original", confirmed=True)
    assert "closed" not in text_of(app, "sites")


def test_clicks_on_the_map_change_the_answer(app):
    def objective():
        return seawall.solve(app.folder, workers=1).objective

    app.call("what_if", site="007", action="knock out", probability=0.01, duration="")
    assert objective() == pytest.approx(10 + 0.99 * 5 + 0.01 * 500)
    app.checked()
    assert app.call("scene")["scene"]["knocked_out"] == ["007"]
    app.call("what_if", site="007", action="restore")
    app.call("what_if", site="South", action="open")
    assert objective() == pytest.approx(25)


def test_dropped_files_go_through_the_mapping(launch, tmp_path):
    app = launch(tmp_path / "new")
    assert app.call("state")["is_empty"] and not app.folder.exists()
    number = drop(app, depots="Depot,Cost\nHub,5", orders="Order,Client,Qty\n1,Ash,4\n2,Ash,6")
    review = app.call("review_import", id=number)
    assert app.call("state")["pending_import"] == number
    app.call("accept_import", 400, id=number)
    (question,) = review["questions"]
    answered = review["rows"][question["row"] - 2]
    answered[4] = "sites.fixd"
    assert app.call("review_import", id=number, rows=review["rows"])["faults"][0]["row"] == question["row"]
    answered[4] = "sites.fixed_cost"
    assert app.call("review_import", id=number, rows=review["rows"])["status"] == "imported"
    app.call("accept_import", id=number)
    assert (text_of(app, "sites"), text_of(app, "demand")) == (
        "site,fixed_cost\nHub,5\n",
        "customer,quantity\nAsh,10\n",
    )
    assert app.call("review_import", id=drop(app, sites="site\nA", customers="customer\nB"))["is_network"]


def test_a_folder_in_another_layout_is_imported_and_left_as_it_is(launch, tmp_path):
    (tmp_path / "depots.csv").write_text("Depot\nHub\n")
    (tmp_path / "customers.csv").write_text("Client,Volume\nAsh,4\n")
    app = launch(tmp_path)
    number = app.call("state")["pending_import"]
    app.call("review_import", id=number)
    app.call("accept_import", id=number)
    assert text_of(launch(tmp_path), "customers") == "customer,demand\nAsh,4\n"
    assert (tmp_path / "customers.csv").read_text() == "Client,Volume\nAsh,4\n"


@pytest.fixture
def in_process(monkeypatch):
    """Leaves the work of a run to the test, whose process has the solver loaded already."""

    class Ended:
        def __init__(self, *_, **__):
            pass

        def poll(self, *_):
            return 1

        wait = poll

    monkeypatch.setattr("seawall.app.runs.subprocess.Popen", Ended)


def test_runs_that_fail_say_why_and_lose_nothing(app, launch, in_process):
    runs = app.server.workbench.runs
    crashed = app.call("start_run", command="solve", name="Base")["id"]
    worker.work(runs.get(app.call("start_run", command="saa", name="Base")["id"]))
    refused, dead = launch(app.folder).call("state")["runs"]
    assert (refused["name"], refused["status"], dead["status"]) == ("Base (2)", "failed", "failed")
    assert "hazards" in refused["errors"][0] and "without a result" in dead["errors"][0]
    app.set_row("sites", 0, ["007", "99"])
    app.call("restore_run", id=crashed, confirmed=True)
    assert "007,10" in text_of(app, "sites")


def test_a_run_of_an_earlier_launch_is_still_seen_and_stopped(app, launch, in_process):
    run = app.server.workbench.runs.get(app.call("start_run", command="solve")["id"])
    later = launch(app.folder)
    with run.lock():
        later.call("start_run", 409, command="solve")
        later.call("delete_run", 409, id="1")
        later.call("stop_run", id="1")
        assert later.call("state")["runs"][0]["stopping"]


def test_a_study_runs_and_its_inputs_are_compared(app, in_process):
    runs = app.server.workbench.runs
    app.call("start_run", command="solve")
    app.set_row("sites", 0, ["007", "11"])
    options = {"vary": "sites.fixed_cost = 1, 2", "gap": "1%"}
    worker.work(runs.get(app.call("start_run", command="sweep", options=options)["id"]))
    assert app.call("state")["runs"][0]["status"] == "optimal"
    assert app.fetch("runs/2/report.html").headers["Content-Security-Policy"].startswith("sandbox")
    (inputs,) = app.call("compare_runs", before="1", after="2")["listings"]
    assert inputs["rows"] == [["sites", "007", "fixed_cost", "changed", "10", "11"]]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_form_has_only_keywords_of_its_call(command):
    typed = {"vary": "penalty=1", "runs": ["1"]}
    given = {option.name: typed.get(option.kind, "1") for option in COMMANDS[command].options}
    found = keywords(command, given, lambda number: (number, number))
    assert set(found) == set(given) <= set(getattr(seawall, command).__annotations__)
    with pytest.raises(seawall.InputError, match="is not a number"):
        keywords(command, given | {"gap": "nan"}, lambda number: (number, number))


def test_a_comma_in_a_form_is_a_decimal_mark_only_where_it_cannot_mark_thousands():
    found = keywords("simulate", {"time_limit": "2,5", "confidence": "87,500"}, None)
    assert found == {"time_limit": 2.5, "confidence": 0.875}
    with pytest.raises(seawall.InputError, match=r"Write 3600 or 3\.600"):
        keywords("solve", {"time_limit": "3,600"}, None)
