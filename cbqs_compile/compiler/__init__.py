"""From a problem to scheduled gates."""
