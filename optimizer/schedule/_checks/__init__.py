"""The parts of the check. `optimizer.schedule.rules` puts them together."""
