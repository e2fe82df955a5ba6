"""Many estimates at once: sweeps over models and options, and learned settings."""
