"""The daily MILP, stated in PuLP with a file per kind of part, and the ways to solve it."""
