"""OpenSees, which is one global model and may crash, run in a child process.

Start at `process`. The `child` applies `gravity`, and then a `pushover` or a `time_history`.
"""
