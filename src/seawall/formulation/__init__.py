"""The model: the design's columns, and the block of one scenario given the design."""
