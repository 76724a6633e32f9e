"""Drafting a mapping for sources that come without one.

`clues` says what each field is by itself. `settling` then finds the keys of each block from the ids that the
blocks share, and `drafting` writes each block's lines. `proposal` joins them into one mapping.

A *figure* is a field of numbers that measure something, and a *key* is a field of ids. A variable called
`about` holds the topics that `words.topics` finds in a header or a title, such as "money" and "distance".
"""
