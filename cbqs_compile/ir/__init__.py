"""The intermediate representation: operations, their text and their verifier."""
