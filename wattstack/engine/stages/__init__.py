"""The four daily stages, and how they are run over a warehouse."""
