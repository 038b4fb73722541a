"""What a plan may believe about its day: weighted paths of each uncertain series."""
