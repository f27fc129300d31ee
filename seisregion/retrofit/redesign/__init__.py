"""Strengthening one building until it meets a target. Start at `study`.

The `search` tries `moves` on the `building`, `designs` prices and rates them, and `checks` holds
the last against the code and the whole structure. `outcome` is what comes of it.
"""
