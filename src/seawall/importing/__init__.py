"""Files in a planner's own layout in; the tables of a network out, with a mapping that says how.

`layout` finds the blocks of each sheet. `guessing` drafts a mapping for them, and `applying` carries out any
mapping, drafted or edited. So all that an import decides is in the mapping, and a replay guesses nothing.
"""
