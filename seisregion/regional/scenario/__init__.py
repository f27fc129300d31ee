"""Damage, casualties and loss in one earthquake. Start at `job`."""
