"""What people read: the `map`, the `pages`, and `exports` for QGIS and Excel.

All three take their headings from `columns`, their colours from `scales` and their figures in words
from `wording`. Start at `pages.run`.
"""
