"""From hits to scenarios, on storms whose effects can be worked out by hand and on the real record."""

import pandas as pd
import pytest

import seawall
from seawall.api.hazards import Request, derive
from seawall.cli import run

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")

# Over Miami, 60 knots are gusts of 86 mph, which close it for 2 days. 100 are 144 mph: 90 days and damage.
WEAK, STRONG = ("Weak", "20000110", 60), ("Strong", "20000824", 100)


def rows(network, *columns, table="disruptions"):
    return network.tables[table].reindex(columns=columns).astype(object).fillna("").to_numpy().tolist()


def figures(*given):
    return pd.DataFrame(given, columns=["hazard", "figure", "state", "site", "value"])


def test_andrew_hits_miami_and_not_atlanta(network):
    copy = seawall.hazards(network("Miami", "Atlanta"), years=(1992, 1992), exact=True)
    hits = copy.tables["disruptions"]
    assert set(hits["site"]) == {"Miami"}
    assert hits["start"].min() == 34  # 24 August
    assert hits["event"].str.startswith("Andrew 1992 (1992230N11325)").all()


def test_outages_fill_whole_periods_and_then_part_of_one(network, storms):
    copy = seawall.hazards(network("Miami"), cyclones=storms(WEAK, STRONG), years="2000:2003", exact=True)
    assert rows(copy, "scenario", "probability", "warning", table="scenarios") == [
        ["History 2000: Strong 2000 and 1 more", 0.25, ""]
    ]
    assert rows(copy, "start", "duration", "severity") == [[2, 1, 0.2857], [34, 12, 1], [46, 1, 0.8571]]


def test_events_that_share_a_period_share_a_row(network, storms):
    copy = seawall.hazards(network("Miami"), cyclones=storms(WEAK, ("Twin", "20000112", 60)), exact=True)
    [[severity, event]] = rows(copy, "severity", "event")
    assert (severity, "Weak" in event, "Twin" in event) == (0.5714, True, True)


def test_damage_is_paid_once_as_a_share_of_each_options_cost(network, storms):
    tables = network("Miami", settings={"periods": 12, "period_days": 30.4})
    tables["options"] = {"site": ["Miami"] * 2, "option": ["shed", "hall"], "damage_cost": [100, 300]}
    copy = seawall.hazards(tables, cyclones=storms(WEAK, STRONG), exact=True)
    for option, full in (("shed", 100), ("hall", 300)):
        paid = sum(
            s * cost for o, s, cost in rows(copy, "option", "severity", "damage_cost") if o in ("", option)
        )
        assert paid == pytest.approx(0.418 * full)


def test_a_warning_of_days_counts_only_in_periods_that_short(network, storms):
    settings = {"periods": 30, "period_days": 1, "start_date": "2027-08-10"}
    copy = seawall.hazards(network("Miami", settings=settings), cyclones=storms(WEAK, STRONG), exact=True)
    assert rows(copy, "start", "duration") == [[15, 16]]
    assert copy.scenarios[0].known_from == 14 - 3
    assert copy.warnings == ()


def test_a_short_horizon_without_a_date_sees_every_season(network, storms):
    copy = seawall.hazards(network("Miami", settings={"periods": 13}), cyclones=storms(STRONG), exact=True)
    assert [scenario.probability for scenario in copy.scenarios] == [0.25]


def test_a_short_outage_closes_an_unlimited_site_in_a_network_of_one_period(network, storms):
    tables = network("Miami", capacity=[None], settings={"periods": 1, "period_days": None})
    copy = seawall.hazards(tables, cyclones=storms(STRONG), exact=True)
    assert rows(copy, "severity") == [[1]]
    assert copy.scenarios[0].recovery_time == pytest.approx(90 / 365, rel=1e-3)


def test_figures_can_be_set_by_site_and_by_tier(network, storms, found):
    own = figures(
        ("cyclone", "days_out", "", "dc", 7), ("cyclone", "severity", "extensive", "Miami", 0.5),
        ("cyclone", "days_out", "", "Homestead", 0), ("cyclone", "shift", "", "", 75),
    )  # fmt: skip
    tables = network("Miami", "Homestead", tier=["dc", "dc"])
    findings = found(tables, cyclones=storms(STRONG), exact=True, vulnerability=own)
    assert rows(findings.network, "site", "duration", "severity") == [["Miami", 1, 0.5]]
    sources = findings.vulnerability.table()["source"]
    assert (sources == "your own figure").sum() == 3
    assert sources.str.match("assumed|FEMA Hazus|your own").all()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("flood", "days_out", "", "", 1), 'row 2, hazard: there is no hazard "flood"'),
        (("cyclone", "days out", "", "", 1), 'Did you mean "days_out"'),
        (("cyclone", "days_out", "", "Maimi", 1), 'there is no site "Maimi"'),
        (("cyclone", "severity", "", "", 50), "no number from 0 to 1"),
        (("cyclone", "days_out", "", "", "a week"), '"a week" is no number'),
        (("cyclone", "shift", "", "Miami", 1), "the same for each site"),
    ],
)
def test_a_bad_figure_is_refused(network, row, message):
    with pytest.raises(seawall.InputError, match=message):
        seawall.hazards(network("Miami"), vulnerability=figures(row))


@pytest.fixture
def with_own(network):
    return network("Miami", "Atlanta", settings={"periods": 4, "period_days": 91.25}) | {
        "scenarios": {"scenario": ["Strike", "Boom"], "probability": [0.2, 0.1], "any_period": [True, False]},
        "disruptions": {"scenario": [None], "site": ["Atlanta"], "start": [2], "duration": [1]},
        "demand": {"customer": ["Market"], "scenario": ["Boom"], "period": [4], "quantity": [15]},
    }


def test_own_scenarios_are_combined_as_independent(with_own, storms):
    copy = seawall.hazards(with_own, cyclones=storms(STRONG), years=(2000, 2003), exact=True)
    seen = {}
    for scenario in copy.scenarios:
        hits = tuple((hit.site, hit.start) for hit in scenario.site_hits)
        seen[hits, scenario.operations.demand.quantity.max()] = scenario.probability
    storm = (0, 2)
    own = {(((1, start),), 10): 0.05 for start in range(4)} | {(((1, 1),), 15): 0.1}
    expected = {((storm,), 10): 0.7 * 0.25} | {key: 0.75 * chance for key, chance in own.items()}
    expected |= {((*hits, storm), demand): 0.25 * chance for (hits, demand), chance in own.items()}
    assert seen == pytest.approx(expected)


def test_a_second_run_replaces_the_first(with_own, storms):
    request = {"cyclones": storms(STRONG), "years": (2000, 2003), "exact": True}
    once = seawall.hazards(with_own, **request)
    twice = seawall.hazards(once, **request)
    for name in ("scenarios", "disruptions", "demand"):
        pd.testing.assert_frame_equal(once.tables[name], twice.tables[name])


def test_an_own_scenario_is_kept_though_its_name_starts_like_one_from_history(network, storms, found):
    name = "History 2011: floods"
    tables = network("Miami", "Atlanta") | {
        "scenarios": {"scenario": [name, "Fire"], "probability": [0.1, 0.1]},
        "disruptions": {"scenario": [name, "Fire"], "site": ["Miami", "Atlanta"]},
    }
    findings = found(tables, cyclones=storms(STRONG), years=(2000, 2001), exact=True)
    assert (findings.network.scenarios[0].name, findings.network.scenarios[0].probability) == (name, 0.05)
    assert f'also hit in "{name}". Remove any cyclone' in findings.notes[-1]


def test_other_kinds_of_risk_are_left_out_with_a_warning(network, storms):
    with pytest.warns(seawall.InputWarning, match="max_failures is left out"):
        copy = seawall.hazards(
            network("Miami", settings={"max_failures": 1}), cyclones=storms(WEAK), exact=True
        )
    assert (copy.settings.max_failures, len(copy.scenarios)) == (0, 1)


def test_resampling_is_seeded_and_its_reduction_keeps_rates_tail_and_seasons(network, found):
    tables = network("Miami", "Homestead", "Tampa", "Houston", "Savannah")
    first, again, other = (found(tables, seed=seed, years="2000:2024") for seed in (1, 1, 2))
    for name in ("scenarios", "disruptions"):
        assert first.network.tables[name].equals(again.network.tables[name])
        assert not first.network.tables[name].equals(other.network.tables[name])
    # The rates are worked out anew from the rows, as the solver will see them.
    hits = first.network.tables["disruptions"].merge(first.network.tables["scenarios"])
    chance = hits.drop_duplicates(["scenario", "site"]).groupby("site")["probability"].sum()
    days = (7 * hits["probability"] * hits["duration"] * hits["severity"]).groupby(hits["site"]).sum()
    sites, tail = first.sites().set_index("site"), first.tail()
    assert chance.to_dict() == pytest.approx(sites["yearly_chance"].to_dict(), rel=0.03)
    assert days.to_dict() == pytest.approx(sites["horizon_days_out"].to_dict(), rel=0.05)
    assert tail["scenario_days_out"].tolist() == pytest.approx(tail["horizon_days_out"].tolist(), rel=0.02)
    assert len(first.network.scenarios) <= 40
    assert hits["start"].min() > 20  # no storm before late May
    assert first.pairs().iloc[0].tolist()[:2] == ["Miami", "Homestead"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            {"lat": [25.8, None], "lon": [-80.2, None], "settings": {"cost_per_distance": 0}},
            {},
            '"Tampa" lat and lon',
        ),
        ({"settings": {"period_days": None}}, {}, "Add period_days"),
        ({"settings": {"start_date": "next spring"}}, {}, "does not tell the season"),
        ({"settings": {"periods": 104}}, {"years": "1992", "exact": True}, "longer than the record"),
        ({}, {"years": "2009:1980"}, "the first and then the last"),
        ({}, {"scenarios": 0}, "from 1 to"),
        ({}, {"cyclones": False}, "no history to use"),
        ({}, {"earthquakes": "nowhere.csv"}, "cannot be opened"),
    ],
)
def test_what_cannot_be_done_is_refused(network, change, options, message):
    with pytest.raises(seawall.InputError, match=message):
        seawall.hazards(network("Miami", "Tampa", **change), **options)


def test_the_copy_can_be_edited_run_again_and_solved(network, storms, tmp_path, capsys):
    tables = network("Miami", settings={"periods": 12, "period_days": 30.4})
    tables["sites"]["site"] = ["<b>=Miami"]
    storm, first, second = storms(STRONG), tmp_path / "first", tmp_path / "second.xlsx"
    derive(tables, Request(cyclones=storm, exact=True), None, first)
    assert seawall.read(first).warnings == ()
    report = (first / "report.html").read_text(encoding="utf-8")
    assert "What history cannot see" in report and "&lt;b&gt;=Miami" in report and "<b>=Miami" not in report
    table = first / "vulnerability.csv"
    table.write_text(
        table.read_text().replace("cyclone,days_out,extensive,,90,", "cyclone,days_out,extensive,,60.8,")
    )
    command = ["hazards", str(first), "--out", str(second), "--cyclones", str(storm), "--exact"]
    assert run(command) == 0
    assert "60.80" in capsys.readouterr().out
    assert "60.8,days,your own figure" in (tmp_path / "second-vulnerability.csv").read_text()
    result = seawall.solve(second, workers=1)
    delivery = result.summary["normal_cost"] / 12
    assert result.summary["expected_increase"] == pytest.approx(2 * (10 * 100 - delivery))
    assert run(command) == 2


@pytest.mark.parametrize("exact", [True, False])
def test_sites_that_nothing_reaches_get_no_scenarios(network, tmp_path, exact):
    with pytest.warns(seawall.InputWarning, match="no scenario is added"):
        copy = seawall.hazards(network("Tehran"), exact=exact, out=tmp_path / "copy")
    assert copy.scenarios == ()
    assert "No event on record" in (tmp_path / "copy/report.html").read_text(encoding="utf-8")
