"""Variables, rules and their export to arrays, and where the parts of a plan meet."""
