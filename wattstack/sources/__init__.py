"""From files and public services to series on the study's steps."""
