"""Errors, units, text, threads, processes, kernels and files."""

from modalife.core.errors import DoubtfulResult, InputError, MissingSoftware, ModalifeError

__all__ = ["DoubtfulResult", "InputError", "MissingSoftware", "ModalifeError"]
