"""Why no design is possible, in a planner's terms and with a remedy. `causes` is the way in."""
