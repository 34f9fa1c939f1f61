"""What follows from the model: effects, event times and bands, with their errors."""
