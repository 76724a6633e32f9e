import numpy as np
import pytest
from scipy import stats

from seawall.methods import evaluate
from seawall.network.model import with_settings
from seawall.network.problems import InputError
from seawall.results.checker import check
from seawall.results.saving import storage
from seawall.studies import estimates
from seawall.studies.saa import saa
from tests.studies.toys import alone, backup, fire, flooded, opened


def test_each_end_of_the_interval_is_that_of_a_mean_over_its_own_draws():
    outcome = saa(flooded({"samples": 40}), alone(), 3, 100, confidence=0.8)
    fresh = outcome.base.tables["scenarios"]
    draws = (100 * fresh["probability"]).round().astype(int)
    costs = outcome.base.summary["investment"] + fresh["cost"].repeat(draws).to_numpy()
    bounds = outcome.tables["saa_replications"]["bound"].to_numpy()
    ends = [estimates.mean(bounds, 0.8).low, estimates.mean(costs, 0.8).high]
    assert list(outcome.summary["interval"]) == pytest.approx(ends)


@pytest.mark.slow
def test_the_interval_covers_the_optimum_at_about_its_stated_rate():
    """Both sites cost 350 + 0.25 * 200 = 400. Half of the intervals may miss; far fewer would be slack."""
    hazardous = flooded({"samples": 40})
    intervals = [
        saa(with_settings(hazardous, seed=seed), alone(), 3, 100, confidence=0.5).summary["interval"]
        for seed in range(40)
    ]
    assert 18 <= sum(low <= 400 <= high for low, high in intervals) <= 35


def test_under_cvar_the_upper_estimate_is_for_the_tail():
    """With the worst half of the draws, both sites cost 350 + 200 / 2, as does Far alone."""
    summary = saa(flooded({"cvar_weight": 1, "cvar_level": 0.5}), alone(), 4, 2000, 0.99).summary
    assert summary["interval"][0] <= 450 <= summary["interval"][1] * (1 + 1e-9) < 470


def test_the_design_is_costed_on_draws_of_its_own_and_can_be_verified(tmp_path):
    outcome = saa(flooded(), alone(), 3, 300)
    seeds = outcome.tables["saa_replications"]["seed"].tolist()
    assert len({*seeds, outcome.base.summary["settings"]["seed"]}) == 4
    assert outcome.summary["upper"]["mean"] == pytest.approx(outcome.base.summary["objective"])
    assert outcome.summary["lower"]["mean"] == pytest.approx(
        outcome.tables["saa_replications"]["bound"].mean()
    )
    assert opened(outcome.summary["design"]) == ["Near", "Far"]
    storage.save(outcome, tmp_path)
    assert check(storage.load(tmp_path, flooded())) == []


def test_reserves_are_not_resized_on_the_fresh_draws():
    hazardous = flooded(
        {"samples": 5},
        sites="site,status; Near,open; Far,closed",
        hazards="hazard,probability,recovery_time_min,recovery_time_max; flood,0.9,0.1,1",
        reserves="site,holding_cost,use_cost; Near,0.5,1",
    )
    outcome = saa(hazardous, alone(), 2, 12)
    held = outcome.base.tables["reserves"]["quantity"].item()
    fresh = 100 * outcome.base.tables["scenarios"]["recovery_time"].dropna()
    assert held > 0 and not np.isclose(fresh, held).any()  # a size that fits a sample is one of its draws


def test_a_design_that_fails_in_fresh_draws_is_not_passed_off():
    rare = flooded(
        {"samples": 1}, customers="customer,demand; Town,100", hazards="hazard,probability; flood,0.02"
    )
    summary = saa(rare, alone(), 2, 1000).summary
    assert (summary["status"], summary["interval"]) == ("no_solution", None)
    assert "Give a penalty" in summary["notes"][-1]


def test_refusals():
    for network, options, words in (
        (backup(), {}, "has none"),
        (flooded({"max_non_resiliency": 9}), {}, "one set of scenarios"),
        (flooded(), {"replications": 1}, "from 2"),
        (flooded(), {"confidence": 95}, "such as 0.95"),
    ):
        with pytest.raises(InputError, match=words):
            saa(network, alone(), **options)


def test_estimates_cover_a_skewed_distribution():
    rng, loss = np.random.default_rng(0), stats.expon()
    samples = rng.exponential(size=(1000, 200))
    for estimate, truth, least in (
        (lambda x: estimates.mean(x, 0.9), 1.0, 0.88),
        (lambda x: estimates.deviation(x, 0.9), 1.0, 0.85),
        (lambda x: estimates.quantile(x, 0.95, 0.9), loss.ppf(0.95), 0.88),
        (lambda x: estimates.cvar(x, 0.9, 0.9), loss.ppf(0.9) + 1, 0.85),
    ):
        assert least <= np.mean([low <= truth <= high for _, low, high in map(estimate, samples)]) <= 0.96


def test_the_normal_plan_of_a_replication_is_kept_on_the_fresh_draws(monkeypatch):
    plans = []

    def spy(network, design, control):
        plans.append(design.normal_plan)
        return evaluate(network, design, control)

    monkeypatch.setattr("seawall.studies.saa.evaluate", spy)
    hazards = {
        "hazards": "hazard,probability,start,duration; fire,0.5,3,1",
        "exposure": "hazard,site; fire,Plant",
    }
    summary = saa(fire({"samples": 8}, scenarios=None, disruptions=None, **hazards), alone(), 2, 20).summary
    assert [plan.stock.quantity.tolist() for plan in plans] == [pytest.approx([100])] * 2
    assert summary["upper"]["mean"] == pytest.approx(400)
