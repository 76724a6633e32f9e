"""The stress test: how long a design survives each outage, and what the outage costs."""
