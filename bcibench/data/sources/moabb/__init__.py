"""MOABB's imagery data sets: what each needs, how MOABB is run, and how its runs are read."""
