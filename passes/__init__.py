"""The compiler passes, one to a file. Each is a pure function."""
