"""What to strengthen, and how.

`portfolio` spends a budget on a whole stock, and `redesign` strengthens one building to a target.
Both price their work by `costs`. `code_calibration` finds the design force that new frames need.
"""
