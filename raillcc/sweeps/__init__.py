"""`raillcc sweep`: one notebook over a grid of parameters, here or on Dask."""
