"""Judging another implementation: by its figures, by drawing from it, or on vectors made to break it."""

from exactbic.oracle.comparison import Comparison, Finding, compare
from exactbic.oracle.families import Vector, vectors
from exactbic.oracle.path_vectors import path_vectors
from exactbic.oracle.probing import Cell, Probe, probe

__all__ = ["Cell", "Comparison", "Finding", "Probe", "Vector", "compare", "path_vectors", "probe", "vectors"]
