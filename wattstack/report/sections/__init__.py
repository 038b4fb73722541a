"""The parts of the report that only some studies have, or that have a script of their own."""
