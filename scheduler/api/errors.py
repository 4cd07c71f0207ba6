"""Refusals as JSON: `detail` says why, and `errors` has a message for each faulty field."""

from typing import Any

import msgspec
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from optimizer.errors import InvalidInputError
from surveys.errors import FieldError, StaleError
from surveys.reading.tables import BadWorkbookError


def answer_refusal(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ValidationError):
        return Response({"detail": "Some fields are wrong.", "errors": error.detail}, status=400)
    if not isinstance(error, InvalidInputError | StaleError):
        return exception_handler(error, context)
    body: dict[str, object] = {"detail": str(error)}
    if isinstance(error, FieldError):
        body["errors"] = {field: [message] for field, message in error.errors.items()}
    if isinstance(error, BadWorkbookError):
        body["problems"] = msgspec.to_builtins(error.remarks)
    return Response(body, status=409 if isinstance(error, StaleError) else 400)
