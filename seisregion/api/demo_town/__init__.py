"""An invented town and its invented hazard, for `demo`.

Start at `inputs`, which lays out `streets`, builds `footprints` on them and writes the files.
"""
