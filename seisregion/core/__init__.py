"""The words, types and errors that every other package shares.

Start at `vocabulary`, then `curves`: the hazard and fragility that packages hand to each other.
"""
