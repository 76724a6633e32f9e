"""A design against today's network. All figures are worked by hand."""

import shutil

import pytest
from report.networks import frame, text_of

import seawall
from seawall import methods
from seawall.api.running import design_of
from seawall.results.labels import Labels

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")


def company(**changed):
    """Today: Old is large (300) and Far is open (50), and a fire takes Old one year in ten.

    Old serves 10 at 1. In the fire Far serves them at 30, which is 290 more. So today costs 350 + 10 + 29.
    Best: Old small and hardened (120), and Far closed for 5. That is 135, with no risk.
    """
    return {
        "sites": frame("site existing closing_cost fixed_cost", ("Old", None, 0, None), ("Far", True, 5, 50)),
        "options": frame(
            "site option fixed_cost capacity protection existing",
            ("Old", "large", 300, 40, 0, True), ("Old", "small", 100, 20, 0, False),
            ("Old", "safe", 120, 20, 1, False),
        ),
        "customers": frame("customer demand penalty", ("Town", 10, 100)),
        "lanes": frame("origin destination cost", ("Old", "Town", 1), ("Far", "Town", 30)),
        "scenarios": frame("scenario probability", ("fire", 0.1)),
        "disruptions": frame("scenario site", ("fire", "Old")),
    } | changed  # fmt: skip


def changes(result):
    return dict(result.tables["site_changes"][["site", "change"]].to_numpy())


def test_the_saving_the_risk_and_what_becomes_of_each_site():
    result = seawall.solve(company(), workers=1, settings={"currency": "$"})
    today = result.summary["today"]
    figures = [today[key] for key in ("objective", "saving", "risk_removed", "new_investment")]
    assert figures == pytest.approx([389, 254, 29, 5])
    assert changes(result) == {"Far": "closed", "Old": "shrunk and hardened"}
    assert "saves $254 (65.3%) against today" in result._repr_html_()
    assert seawall.solve(company(), workers=1, today=False).summary["today"] is None


def test_an_unmarked_option_is_assumed_and_said_to_be():
    tables = company()
    tables["options"] = tables["options"].drop(columns="existing")
    tables["sites"]["existing"] = True
    result = seawall.solve(tables, workers=1)
    today = result.summary["today"]
    assert (today["objective"], today["assumed_options"]) == (pytest.approx(189), ["Old"])
    assert (changes(result)["Old"], today["new_investment"]) == ("hardened", pytest.approx(25))
    assert "option is not marked at Old" in result._repr_html_()


def test_a_site_that_is_forced_open_is_not_todays():
    network = seawall.read(company()).edit(sites={"Far": {"existing": None, "status": "open"}})
    result = seawall.solve(network, workers=1)
    assert (changes(result)["Far"], result.summary["today"]["objective"]) == ("opened", pytest.approx(409))


def test_todays_network_may_be_impossible():
    tables = company(customers=frame("customer demand", ("Town", 10)))
    tables["sites"]["existing"] = None
    result = seawall.solve(tables, workers=1)
    assert (result.objective, result.summary["today"]["status"]) == (pytest.approx(130), "infeasible")
    assert "cannot meet the requirements" in result._repr_html_()


def test_a_search_that_stops_short_never_returns_a_design_dearer_than_todays(monkeypatch):
    def short(network, control, method):
        outcome = methods.evaluate(network, design_of([{"site": "Old", "option": "large"}], network), control)
        outcome.summary.update(command="solve", status="feasible", bound=100.0)
        return outcome

    monkeypatch.setattr(methods, "solve", short)
    result = seawall.solve(company(), workers=1)
    assert (result.status, result.objective, result.bound) == ("feasible", pytest.approx(389), 100)
    assert result.summary["today"]["saving"] == 0
    assert seawall.verify(company(), result)


@pytest.mark.parametrize(
    ("start", "days", "one", "several"),
    [
        (None, None, "period 2", "periods 2-4"),
        (None, 7, "week 2", "weeks 2-4"),
        ("2027-11-01", 30.4, "Dec 2027", "Dec 2027 to Feb 2028"),
        ("2027-01-01", 91, "Apr-Jun 2027", "Apr-Dec 2027"),
        ("2027-01-04", 28, "1 Feb 2027", "1 Feb 2027 to 29 Mar 2027"),
        ("soon", 30, "month 2", "months 2-4"),
    ],
)
def test_periods_are_named(start, days, one, several):
    labels = Labels.of({"start_date": start, "period_days": days})
    assert (labels.period(2), labels.periods(2, 4)) == (one, several)


@pytest.fixture(scope="module")
def strike():
    """A mill sends a depot 10 a period at 1. One year in ten it is down in period 2. A lost sale costs 50.

    Unhedged: 20 + 0.1 * (500 - 10) = 69. A buffer of 10 costs 20 to hold and is then sold: 20 + 20 = 40.
    Foreseen, it is held only in that scenario: 20 + 0.1 * 20 = 22.
    """
    return seawall.read({
        "sites": frame("site existing status", ("Mill", True, "open"), ("Depot", True, "open")),
        "customers": frame("customer demand penalty", ("Town", 10, 50)),
        "lanes": frame("origin destination cost", ("Mill", "Depot", 1), ("Depot", "Town", 0)),
        "inventory": frame("site holding_cost", ("Depot", 2)),
        "scenarios": frame("scenario probability", ("strike", 0.1)),
        "disruptions": frame("scenario site start", ("strike", "Mill", 2)),
        "settings": frame("setting value", ("periods", 2), ("start_date", "2027-01-01"), ("period_days", 30)),
    })  # fmt: skip


def test_foresight_never_flatters_in_silence(strike):
    result = seawall.solve(strike, workers=1)
    assert (result.objective, result.summary["surprise_objective"]) == pytest.approx((22, 69))
    assert "The expected total cost of 22 assumes" in result._repr_html_()
    assert "the same plan costs 69. Set foresight to false" in result._repr_html_()


def test_a_buffer_is_planned_and_today_has_none(strike, tmp_path):
    result = seawall.solve(strike, workers=1, settings={"foresight": False}, out=tmp_path, xlsx=True)
    summary, book = result.summary, result.tables["playbook"]
    assert (result.objective, summary["today"]["objective"]) == pytest.approx((40, 69))
    assert summary["buffer"] == pytest.approx({"peak": 10, "peak_period": 1, "holding_cost": 20, "cost": 20})
    assert result.tables["buffer_plan"][["site", "period", "calm_stock"]].to_numpy().tolist() == [
        ["Depot", 1, 0]
    ]
    assert (book["known_from"] == 2).all()
    page = text_of((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "and hold a buffer, to save 29 in Jan-Feb 2027." in page
    assert "buffer stock at Depot, with a peak of 10 units in Jan 2027" in page


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("summary.json", '"saving": 254', '"saving": 354', "gives saving as 354"),
        ("summary.json", '"objective": 389', '"objective": 489', "gives objective as 489"),
        ("today/flows.csv", "Far,Town", "Old,Town", "today's "),
        ("cost_changes.csv", "fixed,350", "fixed,450", "cost_changes does not follow"),
    ],
)
def test_verify_rechecks_the_saving(tmp_path, file, old, new, fault):
    result = seawall.solve(company(), workers=1, out=tmp_path)
    assert seawall.verify(company(), result)
    assert seawall.verify(company(), tmp_path).summary["notes"] == []
    assert seawall.verify(company(), tmp_path)
    path = tmp_path / file
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert fault in seawall.verify(company(), tmp_path).summary["violations"][0]
    assert not seawall.load(company(), tmp_path).summary["verified"]


def test_verify_says_when_it_cannot_recheck_the_saving(tmp_path):
    seawall.solve(company(), workers=1, out=tmp_path)
    (tmp_path / "manifest.json").unlink()
    assert seawall.verify(company(), tmp_path).summary["notes"] == []
    shutil.rmtree(tmp_path / "today")
    assert "the saving is not checked" in seawall.verify(company(), tmp_path).summary["notes"][0]
