"""The operators at the zeros of an optimal functional."""
