"""An estimate for every combination of models and options, in a table that resumes."""
