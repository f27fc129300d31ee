"""Printable reports, a module and a template for each. Start at `run`, then `rendering`."""
