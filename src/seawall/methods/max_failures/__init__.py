"""Designing for `max_failures`, where the scenarios depend on which sites are open."""
