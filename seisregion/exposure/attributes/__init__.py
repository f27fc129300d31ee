"""What a layer states about each building. Start at `columns`, then `stated`."""
