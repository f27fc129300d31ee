"""The local web app, over the same public functions as the commands. No engineering.

Start at `server`. The page's scripts are in `static/`, and long work is done in `worker`.
"""
