"""The scenarios that a plan is made for: weighted paths of each uncertain series."""
