"""A whole layer at once: the dask pipeline and the run folder. Start at `pipeline`.

It takes each partition through a job, `assessment` or `scenario`, and writes a `run_folder`.
"""
