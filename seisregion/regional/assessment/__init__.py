"""Annual rates, deaths and losses under a probabilistic hazard. Start at `job`."""
