"""The features beyond the base model. They are laid over a finished network, which they leave as it was."""


def add_throughput(draw):
    if "throughput" not in draw.on:
        return
    for row in draw.rows["sites"]:
        row["min_throughput"] = draw.number(5, 45, 0.6)
    for row in draw.rows.get("options", ()):
        row["min_throughput"] = draw.number(0, 60, 0.3)


STEPS = (add_throughput,)
