"""Channel models, measurements and plots."""
