"""Structural reliability. Start at `first_order`, which `partial_factors` uses to calibrate."""
