"""Settings that are learned on some models and tested on others."""
