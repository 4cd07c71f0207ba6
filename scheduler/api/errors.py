"""Refusals as JSON: `detail` says why, and `errors` has a message for each faulty field."""

from typing import Any

import msgspec
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from optimizer.errors import InvalidInputError
from scheduler.api._input import SURROGATE
from surveys.errors import FieldError, StaleError
from surveys.reading.tables import BadWorkbookError


def answer_refusal(error: Exception, context: dict[str, Any]) -> Response | None:
    response = _describe(error, context)
    if response is not None:
        response.data = _encodable(response.data)
    return response


def _encodable(data: Any) -> Any:
    """A message may quote the input, and UTF-8 cannot hold a lone surrogate."""
    if isinstance(data, dict):
        return {_encodable(key): _encodable(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_encodable(value) for value in data]
    if isinstance(data, str) and SURROGATE.search(data):
        return SURROGATE.sub("\N{REPLACEMENT CHARACTER}", data)
    return data


def _describe(error: Exception, context: dict[str, Any]) -> Response | None:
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
