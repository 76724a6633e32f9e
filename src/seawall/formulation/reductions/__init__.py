"""Ways to make the model smaller that leave its optimum alone.

Each declares the features that it `SUPPORTS`, and gives way to the plain model in a network with any other.
"""
