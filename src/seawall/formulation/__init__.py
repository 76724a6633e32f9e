"""The model: the first stage, and the model of one scenario given the first stage.

`first_stage` holds the design's columns. `scenario_model` writes one scenario with the `rules` that
`families` lists, after the `reductions`. `extensive` stacks all scenarios into one program.

These words are used throughout:

- A *hit* is a loss of capacity at a site or on a lane, in one scenario. It is *narrow* if it affects only one
  product or one kind of capacity.
- A *site state* is one option of a site, with one choice of repairs.
- A *period group* is a set of equal periods, which is modelled once.
- An *arc* is a lane for one product in one period group. A *link* is a lane in one period group.
- A *gate* is a variable upper bound: it lets a flow pass only as far as its site is open and working.
- A scenario *inherits* the normal plan's periods until it is known. That is non-anticipativity, and it
  *couples* the scenarios.
- A *shortfall* is an elastic variable, by which a relaxed model may miss a hard rule.
- A *surplus* is what a rule makes a plan move beyond the demand.
"""
