"""Least squares, splines, and the variance of an estimate under a design."""
