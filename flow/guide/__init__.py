"""The parts of the datasheet that are worked out in Python: facts, figures and a simulation."""
