"""Example studies, and the made-up data that lets them run as they are."""
