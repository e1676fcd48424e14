"""The [sn] table of a study: the S-N curve and the mean-stress rule."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from modalife.core.errors import InputError, blame, suggest
from modalife.fatigue.curves import Basquin, Bastenaire, LifeMeasure, PiecewiseCurve, SNCurve, StressMeasure
from modalife.fatigue.mean_stress import Gerber, Goodman, MeanStressRule, Soderberg, Walker
from modalife.study.fields import Number, Positive, Section, Size, Stress

_RULES = ("none", "goodman", "gerber", "soderberg", "walker")
# The sets of keys that each make a curve.
_FORMS = (
    ("slope", "intercept"),
    ("coefficient", "exponent"),
    ("slope", "reference"),
    ("points",),
    ("bastenaire",),
)


def _rule_name(text: Any) -> str:
    name = str(text).strip().lower()
    if name not in _RULES:
        raise InputError(f"'{text}' is no mean-stress rule. {suggest(name, _RULES)}")
    return name


def _knee_slope(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == "haibach":
        return "haibach"
    if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 1:
        raise InputError(f'{value!r} is no slope. Write a number, 1 or more, or "haibach".')
    return value


class BastenaireSection(Section):
    """N = a exp(−((S − endurance_limit) / b)^c) / (S − endurance_limit), with S in MPa."""

    a: Positive
    """The factor on life, in MPa × cycles."""
    b: Stress
    """The stress above the endurance limit at which the exponential has fallen to 1/e."""
    c: Positive
    """The exponent."""


class SNSection(Section):
    slope: Positive | None = None
    """k of N × S^k = C. Give it with `intercept` or with `reference`."""
    intercept: Positive | None = None
    """C of N × S^k = C, with S in MPa."""
    coefficient: Stress | None = None
    """a of S = a × N^b, with `exponent`: another way to give a straight curve."""
    exponent: Number | None = None
    """b of S = a × N^b, between −1 and 0."""
    reference: tuple[Stress, Positive] | None = None
    """A stress and its life on the line of `slope`, like `["90 MPa", 2e6]`."""
    points: tuple[tuple[Stress, Positive], ...] | None = None
    """A tabulated curve: two or more stresses, each with its life. They are joined on log-log axes, and the
    outer lines go on."""
    bastenaire: BastenaireSection | None = None
    """The constants of Bastenaire's curve, which also needs `endurance_limit`."""

    stress: StressMeasure = "amplitude"
    """Whether the curve's stresses, `endurance_limit` included, are amplitudes or ranges."""
    life: LifeMeasure = "cycles"
    """Whether the curve's lives, `knee` included, are cycles or reversals."""
    knee: Positive | None = None
    """The life at which a straight curve bends. Without `slope_after_knee`, lower stresses do no damage."""
    slope_after_knee: Annotated[float | Literal["haibach"], BeforeValidator(_knee_slope)] | None = None
    """The slope beyond the knee, 1 or more; "haibach" is 2k − 1."""
    endurance_limit: Stress | None = None
    """The stress below which a cycle does no damage; none by default."""

    notch_factor: Annotated[float, Field(strict=True, ge=1)] = 1.0
    """Divides the curve's stresses, and does not raise the mean. Leave it at 1 for a notch that the mesh
    resolves."""
    surface_factor: Positive = 1.0
    """Multiplies the curve's stresses: under 1 for a surface that is worse than the test pieces'."""
    survival: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    """The share of parts that are to outlive the result, such as 0.99. It needs `scatter`. By default the
    curve is used as given, as the median."""
    scatter: Positive | None = None
    """The standard deviation of log10 N about the curve, such as 0.2, for `survival`. The curve moves in
    stress, so its knee and endurance limit scatter too."""

    mean_stress: Annotated[str, BeforeValidator(_rule_name)] = "none"
    """The mean-stress rule: "none"; "goodman" or "gerber", with `ultimate_strength`; "soderberg", with
    `yield_strength`; or "walker", with `walker_exponent`."""
    ultimate_strength: Stress | None = None
    """The tensile strength, for Goodman's and Gerber's rules and to estimate `critical_distance`."""
    yield_strength: Stress | None = None
    """For Soderberg's rule. It also lets a run warn of a peak stress near yield."""
    critical_distance: Size | None = None
    """The material's length L, for sharp corners; estimated by default."""
    walker_exponent: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    """γ of Walker's rule, (S + mean)^(1 − γ) × S^γ; 0.5 gives that of Smith, Watson and Topper."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for form in _FORMS for key in form if getattr(self, key) is not None}
        if given not in [set(form) for form in _FORMS]:
            raise InputError(
                f"{'has ' + ' and '.join(sorted(given)) if given else 'has no curve'}. Give exactly one of: "
                f"{'; '.join(' with '.join(form) for form in _FORMS)}."
            )
        if self.slope_after_knee is not None and self.knee is None:
            raise InputError("slope_after_knee needs knee, the cycles at which the slope changes.")
        if self.knee is not None and (self.points is not None or self.bastenaire is not None):
            raise InputError(
                "knee bends a straight curve. Remove it: points and bastenaire have their own shape."
            )
        if self.knee is not None and self.slope_after_knee is None and self.endurance_limit is not None:
            raise InputError("knee alone is an endurance limit. Remove one of them, or add slope_after_knee.")
        if self.walker_exponent is not None and self.mean_stress != "walker":
            raise InputError('walker_exponent has no effect without mean_stress = "walker".')
        if self.ultimate_strength and self.yield_strength and self.yield_strength > self.ultimate_strength:
            raise InputError("yield_strength is above ultimate_strength. Check both and their units.")
        self.curve()
        self.mean_stress_rule()
        return self

    def curve(self) -> SNCurve:
        """The curve in amplitude and cycles, with every factor applied."""
        curve = self._as_written().from_notation(self.stress, self.life)
        curve = curve.scaled(stress=self.surface_factor / self.notch_factor)
        if self.survival is None:
            return curve
        return curve.at_survival(self.survival, self._needed("scatter", "survival", "0.2 (σ of log10 N)"))

    def mean_stress_rule(self) -> MeanStressRule | None:
        user = f'mean_stress = "{self.mean_stress}"'
        match self.mean_stress:
            case "goodman":
                return Goodman(self._needed("ultimate_strength", user, '"310 MPa"'))
            case "gerber":
                return Gerber(self._needed("ultimate_strength", user, '"310 MPa"'))
            case "soderberg":
                return Soderberg(self._needed("yield_strength", user, '"275 MPa"'))
            case "walker":
                return Walker(self._needed("walker_exponent", user, "0.5"))
        return None

    def _as_written(self) -> SNCurve:
        if self.bastenaire is not None:
            limit = self._needed("endurance_limit", "bastenaire", '"405 MPa"')
            return Bastenaire(self.bastenaire.a, self.bastenaire.b, self.bastenaire.c, limit)
        curve: Basquin | PiecewiseCurve
        if self.points is not None:
            with blame("points"):
                curve = PiecewiseCurve(
                    tuple(stress for stress, _ in self.points), tuple(cycles for _, cycles in self.points)
                )
        elif self.knee is None:
            curve = self._line()
        elif self.slope_after_knee is None:
            curve = self._line().with_endurance_limit(self._line().amplitude_at(self.knee))
        else:
            curve = self._line().with_knee(self.knee, self.slope_after_knee)
        return curve if self.endurance_limit is None else curve.with_endurance_limit(self.endurance_limit)

    def _line(self) -> Basquin:
        if self.coefficient is not None and self.exponent is not None:
            with blame("exponent"):
                return Basquin.from_coefficient(self.coefficient, self.exponent)
        assert self.slope is not None
        with blame("slope"):
            if self.reference is not None:
                return Basquin.from_intercept(self.slope, 1).scaled(*self.reference)
            assert self.intercept is not None
            return Basquin.from_intercept(self.slope, self.intercept)

    def _needed(self, key: str, user: str, example: str) -> float:
        value = getattr(self, key)
        if value is None:
            raise InputError(f"{user} needs {key}. Add a line like {key} = {example}.")
        return value
