"""When an amount is over its limit, and how that is said."""

from gpu_gafwa.model.display import amount
from gpu_gafwa.model.route import Violation


def exceeds(value: float, limit: float) -> bool:
    """Whether a limit is passed by more than float64 noise: 0.1 + 0.2 fits in 0.3."""
    return value > limit + 1e-11 * abs(limit)


def over(rule: str, subject: str, value: float, limit: float, of: str = "") -> Violation:
    excess = f"{amount(value - limit)} over its {rule.replace('_', ' ')} of {amount(limit)}"
    return Violation(rule, f"{subject} {amount(value)}{of}, {excess}.", f"raise `{rule}`")
