"""Circuits as QIR, OpenQASM 3, QPY and Qiskit objects."""
