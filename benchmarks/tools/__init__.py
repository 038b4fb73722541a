"""The same jobs as each tool's user would write them. Each `run` returns the income by day."""
