"""Simulated design: the building that an engineer of each period would have drawn.

Start at `typical`, which gives a `brief` to the designer of `frames` or of `walls`.
"""
