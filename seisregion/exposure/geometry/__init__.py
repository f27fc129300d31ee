"""Each building's shape, location and district. Start at `locations`."""
