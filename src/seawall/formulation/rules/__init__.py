"""The rules of one scenario's model, one family to a file."""
