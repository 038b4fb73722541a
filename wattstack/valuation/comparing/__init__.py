"""What is needed to compare one study or project with another."""
