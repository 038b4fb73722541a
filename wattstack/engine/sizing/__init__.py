"""Finds the smallest battery that meets a requirement, by simulating the study."""
