"""The caveats on a study and on its results, by subject."""
