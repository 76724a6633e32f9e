"""The model: the first stage, and the model of one scenario given the first stage."""
