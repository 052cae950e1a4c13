"""The outcome of comparing formulas with the LP."""

from identify.numeric.check import Check
from identify.render.escaping import plain_text

_MOST_SHOWN = 3


def check_text(check: Check) -> str:
    name, total = plain_text(check.target), sum(check.points.values())
    if check.status == "numeric":
        return f"{name}: not checked, for it has no formula (its status is numeric)"
    kinds = ", ".join(f"{count} {kind}" for kind, count in check.points.items())
    if check.passed:
        difference = f"the largest difference is {check.largest_difference:.1e}"
        return f"{name}: passed at {total} points ({kinds}); {difference}"
    lines = [f"{name}: FAILED at {len(check.mismatches)} of {total} points ({kinds})"]
    for mismatch in check.mismatches[:_MOST_SHOWN]:
        point = ", ".join(f"{symbol}={value:.12g}" for symbol, value in mismatch.point.items())
        lines += [
            f"  at {point}",
            f"    formula: {mismatch.formula}",
            f"    solver:  {mismatch.lp}",
        ]
    return "\n".join(lines)
