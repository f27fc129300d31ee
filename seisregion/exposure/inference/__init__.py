"""Filling a layer's gaps, by Bayes' rule. Start at `posterior`; the `priors` are assumptions."""
