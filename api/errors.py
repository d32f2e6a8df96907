"""A service's refusal, as an answer."""

from dataclasses import asdict
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from chemometrics.errors import InputError
from chemometrics.tables import TableError

PROBLEMS_SHOWN = 200


def answer_error(error: Exception, context: dict[str, Any]) -> Response | None:
    body: dict[str, Any]
    if isinstance(error, ValidationError):
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        body = {"non_field_errors" if name == NON_FIELD_ERRORS else name: texts for name, texts in by_field.items()}
    elif isinstance(error, InputError):
        body = {"non_field_errors": [str(error)]}
        if isinstance(error, TableError):
            body["problems"] = [asdict(problem) for problem in error.problems[:PROBLEMS_SHOWN]]
    else:
        return exception_handler(error, context)
    return Response(body, status=400)
