"""Actions that answer with a file. One declaration serves both the schema and the Accept header."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.exceptions import NotAcceptable
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer, JSONRenderer
from rest_framework.request import Request

Handler = TypeVar("Handler", bound=Callable[..., Any])

JSON = "application/json"
# Clients made from the schema of release 1.0.0 ask for every file as this.
ANY_FILE = "application/octet-stream"

_FILE_NAME = OpenApiParameter(
    "Content-Disposition", location="header", required=True, response=[200], description="Has the file's name."
)


def sends_file(*content_types: str) -> Callable[[Handler], Handler]:
    """Goes above `action`, as `extend_schema` does."""
    media_types = [content_type.partition(";")[0] for content_type in content_types]
    responses = {
        (200, media_type): OpenApiResponse(
            OpenApiTypes.OBJECT if media_type == JSON else OpenApiTypes.BINARY, "A file."
        )
        for media_type in media_types
    }

    def decorate(handler: Handler) -> Handler:
        vars(handler)["file_types"] = (*media_types, ANY_FILE)
        return extend_schema(responses=responses, parameters=[_FILE_NAME])(handler)

    return decorate


def _offer(media_type: str) -> BaseRenderer:
    renderer = BaseRenderer()
    renderer.media_type = media_type
    return renderer


class FileNegotiation(DefaultContentNegotiation):
    """A file needs no renderer, so whoever accepts its type is given the one that a refusal needs."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        view = (request.parser_context or {})["view"]
        handler = getattr(view, view.action or "", None)
        files = [_offer(media_type) for media_type in getattr(handler, "file_types", ())]
        try:
            renderer, media_type = super().select_renderer(request, [*renderers, *files], format_suffix)
        except (LookupError, ValueError) as error:
            # A parameter of the header can name a charset that does not exist.
            raise NotAcceptable from error
        return (JSONRenderer(), JSON) if renderer in files else (renderer, media_type)
