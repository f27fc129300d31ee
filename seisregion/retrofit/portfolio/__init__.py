"""The best use of a retrofit budget. Start at `programme`.

`options` prices each level of retrofit for each building, and `knapsack` picks those that do most
for the `objective`.
"""
