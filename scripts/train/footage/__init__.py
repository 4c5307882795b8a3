"""Makes the clean and noisy clips that the networks learn from."""
