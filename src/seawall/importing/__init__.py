"""Files in a planner's own layout in; the tables of a network out, with a mapping that says how.

`layout` finds the blocks of each sheet. `guessing` drafts a mapping for them, and `applying` carries out any
mapping, drafted or edited. So all that an import decides is in the mapping, and a replay guesses nothing.

The data takes these forms on its way:

- A `Sheet` is the grid of cells of one file or sheet, and an `Area` the place of one block (a table) on it.
- An `Extract` is a block's rows under its headers. Each of its columns is a `Field`.
- A `Plan` is the mapping. Each `Line` of it sends one field to one column of the network.
- A `Part` is the rows that one block adds to one table of the network. `merging` joins the parts.
- The `Account` lists what was left out or assumed.
"""
