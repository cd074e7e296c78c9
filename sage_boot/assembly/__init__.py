"""From a statement to a sampled program, through its model."""
