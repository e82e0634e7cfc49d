"""The monitor of a regular-regime rig. `campaigns` finds its runs, `record` keeps them and `estimator` fits them."""
