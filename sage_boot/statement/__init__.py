"""What the user assumed, checked against a model and made exact."""
