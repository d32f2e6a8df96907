from chemometrics.quantitation import Injection, Peak

LEVELS = (25.0, 50.0, 75.0, 100.0, 150.0, 200.0, 250.0)
STANDARD = Peak("found", 1e6)


def injection(response, nominal=None, role=None, name="run", internal=STANDARD, **peak):
    role = role or ("sample" if nominal is None else "calibrant")
    return Injection(name, role, Peak("found", 1e6 * response, **peak), internal, nominal)


def calibrants(responses, levels=LEVELS, **peak):
    return [injection(y, x, name=f"cal {x:g}", **peak) for x, y in zip(levels, responses, strict=True)]
