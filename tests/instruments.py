from itertools import product


def instrument(arms, treatments):
    """The tables of a trial with imperfect compliance and a binary outcome."""
    variables = {f"X{z}": {"levels": list(range(treatments))} for z in range(arms)}
    variables |= {f"Y{x}": {} for x in range(treatments)}
    cells = list(product(range(treatments), (0, 1)))[:-1]
    observed = {f"p{x}{y}_{z}": f"P(X{z}={x}, Y{x}={y})" for z in range(arms) for x, y in cells}
    return {
        "variables": variables,
        "observed": observed,
        "targets": {"effect": "P(Y1=1) - P(Y0=1)"},
    }
