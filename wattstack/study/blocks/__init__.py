"""The blocks of a study file other than its assets, markets and connections."""
