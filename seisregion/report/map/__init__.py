"""The interactive map of a run. Start at `page`; the scripts that draw it are in `assets/`."""
