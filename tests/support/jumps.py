"""The search for a step in a function of one number."""

from functools import cache

import numpy as np

JUMP = 0.01


def find_jump(function, low, high, halvings=12, tolerance=JUMP):
    """A place where `function` steps by more than `tolerance`, as a list of one or none.

    A step keeps the middle off the chord by half its height, however short the interval. A bend does not.
    """
    function = cache(function)

    def search(start, end, left):
        middle = (start + end) / 2
        off_chord = function(middle) - (function(start) + function(end)) / 2
        if np.abs(off_chord).max() <= tolerance / 2:
            return []
        return search(start, middle, left - 1) or search(middle, end, left - 1) if left else [middle]

    return search(low, (low + high) / 2, halvings) or search((low + high) / 2, high, halvings)
