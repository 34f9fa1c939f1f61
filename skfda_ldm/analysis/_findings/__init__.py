"""What was found, as numbers and in sentences."""
