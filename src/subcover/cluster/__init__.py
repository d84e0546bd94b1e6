"""The Dask back end. It lends workers for scans and partitions, and has no policy of its own."""
