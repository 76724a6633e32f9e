"""The sections about one costed design."""
