"""What each asset did on the day, given the plan and what really happened."""
