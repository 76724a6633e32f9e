"""Designing for `max_failures`, where the scenarios depend on which sites are open.

`site_search` is the way in. `site_sets` solves the problem of one set of sites, `undisrupted` proposes the
first sets, and `count_trees` bounds all other sets with the cuts of `average_failure`. Where those cuts
do not hold, `set_enumeration` takes their place.
"""
