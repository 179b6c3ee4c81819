"""Many pages on many cores or machines: the work list, executors and resuming.

The process that leads a batch decodes nothing and loads no array library. Each page is done in a
supervised worker process, on this machine or under a Dask worker, which also writes its outputs.
"""
