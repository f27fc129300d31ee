"""Collapse risk, expected deaths and retrofit priorities for a building stock.

`assess` ranks a layer of buildings under a hazard, and `scenario` works out one earthquake.
`prioritise` spends a retrofit budget, and `redesign` strengthens one building. To see it all on an
invented town, call `demo`. The results screen a stock: they don't replace an engineer's assessment.

`dir(seisregion)` is the whole public API. The subpackages are internal, and read like the method:
`hazard` × `exposure` × `vulnerability` → `risk` → `retrofit`.
"""

import lazy_loader

__version__ = "0.1.0"

# Each name is imported on first use, so that `import seisregion` and `--help` stay quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
