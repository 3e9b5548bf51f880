"""Where operations run: the local pool, or a Dask cluster, behind one interface."""
