"""The blocks of a study file that are no assets, markets or connections."""
