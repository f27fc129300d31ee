"""The buildings: reading a layer, and inferring what it leaves out. Start at `layer`.

`open_layer` recognises the columns. `scan_partition` and `merge_scans` are the first pass over the
rows, `study_strips` and `join_strips` look at their outlines, and `load_partition` then gives
`Buildings`.
"""

from seisregion.exposure.buildings import Buildings, load_partition
from seisregion.exposure.layer import BuildingLayer, open_layer
from seisregion.exposure.outlines import join_strips, study_strips
from seisregion.exposure.scan import (
    LayerScan,
    PartitionScan,
    kinds_of,
    merge_scans,
    place_kinds,
    scan_partition,
    strips_of,
)
from seisregion.exposure.settings import ExposureSettings
from seisregion.exposure.taxonomy.vocabulary import USE_AREAS

__all__ = [
    "USE_AREAS",
    "BuildingLayer",
    "Buildings",
    "ExposureSettings",
    "LayerScan",
    "PartitionScan",
    "join_strips",
    "kinds_of",
    "load_partition",
    "merge_scans",
    "open_layer",
    "place_kinds",
    "scan_partition",
    "strips_of",
    "study_strips",
]
