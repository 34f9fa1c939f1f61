"""`RefinedLDM` on measurements at times of their own: the input, the model, and the sample."""
