"""Scenarios from the record of tropical cyclones and earthquakes.

The modules, in the order in which the data passes through them:

- `cyclone_files` and `earthquake_files` read catalogues, and `spans` chooses the years to use.
- `wind` and `shaking` give an event's intensity at a site, and `vulnerability` what that does to the site.
- `simulation` runs through the years, as they were or with shifted events, and lists the hits.
- `horizons` cuts those years into horizons, and `reduction` picks a few that stand for all.
- `scenario_tables` writes them as rows, and `combining` joins them with the network's own scenarios.
- `findings` sums the hits up for the report, and `cautions` says where they may mislead.
"""
