"""Loaded by schemathesis. Random ids name no record and would test little but 404, so most become ids that exist."""

import atexit
import random
from collections import Counter

import schemathesis

rng = random.Random(1)
answers = Counter()


def existing(value):
    if isinstance(value, dict):
        return {name: existing(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [existing(inner) for inner in value]
    return rng.randint(1, 2) if type(value) is int and rng.random() < 0.7 else value


@schemathesis.hook
def before_call(context, case, kwargs):
    case.path_parameters = {
        name: rng.randint(1, 2) if rng.random() < 0.9 else value for name, value in (case.path_parameters or {}).items()
    }
    if isinstance(case.body, dict):
        case.body = existing(case.body)


@schemathesis.hook
def after_call(context, case, response):
    answers[response.status_code] += 1


atexit.register(lambda: print(f"Answers by status: {dict(sorted(answers.items()))}"))
