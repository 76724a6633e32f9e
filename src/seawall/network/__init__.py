"""The schema of the tables, and the frozen network of arrays that they resolve to.

To *resolve* a table is to turn its rows, with their blank keys and their tiers, into arrays with one value
for each site, product and period.

- `schema` defines every table, column and setting, and `model` the arrays.
- `build` resolves all tables. `cells` and `context` hold what that takes, and most other modules resolve
  the tables that they are named for.
- `features` tells which parts of the format a network uses, and so which shortcuts are valid for it.
- `problems` and `arguments` report bad input.

Three words recur. A *hit* is one disruption of one site, or of some lanes. It is *narrow* if it is limited
to one product or one kind of capacity. A *lag* is a transit time, rounded to whole periods.
"""
