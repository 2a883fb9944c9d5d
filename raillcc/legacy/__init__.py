"""Code that is kept only so that the notebooks of versions 0.1 and 0.2 still run.

Today's notebooks and the rest of the package use none of it, and new work should not either. There
is a module for each model. Each name is still reached where it was released, as `nowcast.select`
is: the model's package looks it up here on first use, so that imports run only from here to the
models.
"""
