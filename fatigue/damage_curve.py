"""The damage-curve approach of Manson and Halford (1981), in which the order of the cycles matters.

At a level of life N, the damage after n cycles is D = (n / N)^q with q ∝ N^0.4, and each level takes over
the damage that the last one left. D is far too small for a float during most of a life, so the state
is the reserve −ln D: infinite at the start and zero at failure.
"""

import math

import numpy as np
from scipy.special import logsumexp

from modalife.core.arrays import FloatArray, IntArray
from modalife.core.kernels import compiled
from modalife.fatigue.curves import SNCurve
from modalife.fatigue.cycles import Cycles
from modalife.fatigue.damage import reversed_amplitudes
from modalife.fatigue.mean_stress import MeanStressRule

_EXPONENT = 0.4
# Past this many cycles, the record kept for repeats merges like cycles within each stretch of the history.
_MOST_ROWS = 2**17
_STRETCHES = 256
_LEVEL_WIDTH = 0.1  # in ln N
# Repeats are followed cycle by cycle within this work, and always up to this number.
_MOST_STEPS = 2_000_000
_FEW_REPEATS = 100


def manson_halford(
    cycles: Cycles, curve: SNCurve, mean_stress: MeanStressRule | None = None, levels: int | None = None
) -> float:
    """The share of the life that these cycles take, if they repeat in their order until failure.

    By the damage curves of Manson and Halford (1981).

    Parameters
    ----------
    cycles
        The counted cycles, in MPa.
    curve
        The S-N curve.
    mean_stress
        The rule for the cycles' means. Without one they are ignored.
    levels
        If given, the ranges are first binned into so many classes.

    Returns
    -------
    float
        The share, which compares directly with `miner`.

    Examples
    --------
    >>> curve = Basquin(6, 100, 1e6)
    >>> high_then_low = Cycles(ranges=[400, 200], means=[0, 0], counts=[15625 / 2, 1e6 / 2])
    >>> round(miner(high_then_low, curve), 2)
    1.0
    >>> round(manson_halford(high_then_low, curve), 2)  # the low level lasts 1 - 0.5**(64**-0.4) of its life
    3.88
    """
    accumulator = MansonHalford(curve, mean_stress)
    accumulator.feed(cycles if levels is None else cycles.binned(levels))
    return 1 / accumulator.repeats_to_failure()


class MansonHalford:
    """Accumulates the damage of cycles that come in blocks, in bounded memory (Manson and Halford 1981).

    Parameters
    ----------
    curve
        The S-N curve.
    mean_stress
        The rule for the cycles' means. Without one they are ignored.

    Examples
    --------
    >>> wear = MansonHalford(Basquin(6, 100, 1e6))
    >>> wear.feed(Cycles(ranges=[200], means=[0], counts=[3e5]))
    >>> round(wear.damage, 3), round(wear.repeats_to_failure(), 3)  # on one level, as by Miner
    (0.3, 3.333)
    """

    def __init__(self, curve: SNCurve, mean_stress: MeanStressRule | None = None) -> None:
        self._curve, self._rule = curve, mean_stress
        self._reserve = self._log_shortest_life = self._failed_after = math.inf
        self._cycles = 0.0
        # Columns: ln N, n / N, n, and the cycles that came before.
        self._record = [np.empty((0, 4))]
        self._rows, self._room = 0, _MOST_ROWS

    def feed(self, cycles: Cycles) -> None:
        """Takes the next cycles, in the order in which they closed."""
        per_cycle = self._curve.damage_per_cycle(reversed_amplitudes(cycles, self._rule))
        before = self._cycles + np.cumsum(cycles.counts) - cycles.counts
        self._cycles += cycles.counts.sum()
        harmful = per_cycle * cycles.counts > 1e-300
        per_cycle, counts = per_cycle[harmful], cycles.counts[harmful]
        rows = np.column_stack([-np.log(per_cycle), counts * per_cycle, counts, before[harmful]])
        self._log_shortest_life = rows[:, 0].min(initial=self._log_shortest_life)
        self._reserve, _, failed_after = _wear(self._reserve, rows, 1, False)
        self._failed_after = min(self._failed_after, failed_after)

        self._record.append(rows)
        self._rows += len(rows)
        if self._rows > self._room or len(self._record) > _MOST_ROWS // 64:
            rows = np.concatenate(self._record)
            if len(rows) > self._room:
                rows = _merged(rows, (_STRETCHES * rows[:, 3] / self._cycles).astype(np.int64))
                self._room = max(_MOST_ROWS, 2 * len(rows))
            self._record, self._rows = [rows], len(rows)

    @property
    def damage(self) -> float:
        """D after the cycles so far, as the share of the life at the highest level that is used up."""
        if math.isinf(self._reserve):
            return 0.0
        with np.errstate(over="ignore"):
            return float(np.exp(-self._reserve / math.exp(_EXPONENT * self._log_shortest_life)))

    def repeats_to_failure(self) -> float:
        """How often the history so far can be run until failure; under 1 if it fails in the first run."""
        if self._reserve <= 0:
            return float(self._failed_after / self._cycles)
        if math.isinf(self._reserve):
            return math.inf
        rows = np.concatenate(self._record)
        blended = 1 + _blended_repeats(self._reserve, _merged(rows, np.zeros(len(rows), np.int64)))
        if blended > max(_FEW_REPEATS, _MOST_STEPS / len(rows)):
            return blended
        _, repeats, failed_after = _wear(self._reserve, rows, 2**62, True)
        return float(1 + repeats + failed_after / self._cycles)


def _merged(rows: FloatArray, stretches: IntArray) -> FloatArray:
    """One row for each stretch and level, in the order in which they first came. Miner's sum is kept."""
    levels = np.floor(rows[:, 0] / _LEVEL_WIDTH).astype(np.int64)
    _, firsts, groups = np.unique(stretches * 2**32 + levels, return_index=True, return_inverse=True)
    shares, counts = np.bincount(groups, rows[:, 1]), np.bincount(groups, rows[:, 2])
    log_lives = np.bincount(groups, rows[:, 0] * rows[:, 1]) / shares
    return np.column_stack([log_lives, shares, counts, rows[firsts, 3]])[np.argsort(firsts)]


def _blended_repeats(reserve: float, rows: FloatArray) -> float:
    """The repeats that use up `reserve`, when they are so many that the order within one does not count.

    Then the reserve R falls by Σ q (n / N) exp(R / q) in each.
    """
    powers = np.exp(_EXPONENT * rows[:, 0])
    # In u = ln(1 + R / smallest q) the integrand is smooth, however far apart the levels lie.
    stretched = np.linspace(0, math.log1p(reserve / powers.min()), 2001)
    reserves = powers.min() * np.expm1(stretched)
    log_falls = logsumexp(reserves[:, None] / powers + np.log(powers * rows[:, 1]), axis=1)
    return float(np.trapezoid(np.exp(stretched + math.log(powers.min()) - log_falls), stretched))


@compiled
def _wear(reserve: float, rows: FloatArray, repeats: int, stop: bool) -> tuple[float, int, float]:
    """Runs through the rows. Gives the reserve, and the repeat and its cycle at which that ran out."""
    failed_after = np.inf
    for repeat in range(repeats):
        for row in range(len(rows)):
            power, share = np.exp(_EXPONENT * rows[row, 0]), rows[row, 1]
            # The share of this level's life that does the damage so far is exp(−spent).
            spent = reserve / power
            excess = spent + np.log(share)
            if excess > 0:
                after = -power * (np.log(share) + np.log1p(np.exp(-excess)))
            else:
                after = reserve - power * np.log1p(np.exp(excess))
            if after <= 0 < reserve:
                failed_after = rows[row, 3] - rows[row, 2] * np.expm1(-spent) / share
                if stop:
                    return after, repeat, failed_after
            reserve = after
    return reserve, 0, failed_after
