"""Reading and writing files safely, whatever they hold.

Start at `text` for input, which `tables`, `toml` and `xml` build on, and at `output` for results.
"""
