"""The futures that a design is costed on, and what they do to a site."""
