"""Ways to make the model smaller that leave its optimum alone."""
