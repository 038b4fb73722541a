"""From files to series on the study's steps."""
