"""A user's own sum rules, as a model."""
