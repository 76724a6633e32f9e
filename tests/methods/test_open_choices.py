"""The quick first plan for single sourcing, forced on for a network that can be worked by hand."""

import pytest
from model.support import network

from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import thresholds
from seawall.methods.open_choices import round_open_choices
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control


def test_the_customer_that_the_relaxation_splits_goes_whole_to_the_dearer_site(monkeypatch):
    """A takes X and a third of Y in the relaxation. Y then goes whole to B."""
    monkeypatch.setattr(thresholds, "SIFTING_FROM_COLUMNS", 0)
    model = Model(
        network(
            sites="site,status,capacity A,open,8 B,open,20",
            customers="customer,demand,penalty,single_source X,6,50,yes Y,6,50,yes",
            lanes="origin,destination,cost A,X,1 A,Y,1 B,X,5 B,Y,2",
        )
    )
    first_stage = model.first_stage(scenarios_of(model.network))
    scenario_model = ScenarioModel(model, first_stage, first_stage.scenarios[0])
    program = scenario_model.program.fixed(first_stage.chosen, 1.0)
    found = round_open_choices(program, scenario_model, Control())
    money = model.units.money
    assert (found.bound * money, found.objective * money) == pytest.approx((6 + 2 + 4 * 2, 6 + 6 * 2))
    assert scenario_model.plan(found.values).flows.quantity.tolist() == [6, 6]
