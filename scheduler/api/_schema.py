"""What the schema says of every operation, beyond what its action declares."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import force_instance, is_patched_serializer
from drf_spectacular.utils import Direction, OpenApiResponse

from scheduler.api._replies import BadInputSerializer, RefusalSerializer

REFUSALS = {
    "400": "The input is wrong, or this cannot be done now.",
    "401": "There is no valid token or sign-in.",
    "403": "Your role or your departments do not allow this.",
    "404": "It is not there, or is not yours to see.",
    "406": "The Accept header allows no type that this sends.",
    "409": "The `version` or `stamp` is stale. Read again, and retry.",
    "413": "The body is over the limit on size.",
    "415": "The body is of a type that this does not read.",
    "429": "There have been too many calls.",
}
HEADERS = {
    "401": {"WWW-Authenticate": {"schema": {"type": "string"}, "required": True}},
    "429": {"Retry-After": {"schema": {"type": "integer"}, "description": "The seconds to wait."}},
}
# Django answers these itself, with the site's own page.
PAGES = {
    "400": "A request that cannot be read at all, such as JSON of over 2.5 MB, gets HTML.",
    "404": "An address that does not match its pattern gets HTML.",
}


class FullSchema(AutoSchema):
    def _get_response_bodies(self, direction: Direction = "response") -> dict[str, Any]:
        refusals = {status: self._describe_refusal(status) for status in REFUSALS if self._can_refuse(status)}
        return dict(sorted((refusals | super()._get_response_bodies(direction)).items()))

    def _can_refuse(self, status: str) -> bool:
        if status == "404":
            # A page can be past the last, and a department can have no part in the term.
            return self._has_id() or self.method == "GET" or "department" in self._body_fields()
        if status == "409":
            return not self._body_fields().isdisjoint({"version", "stamp"})
        if status == "415":
            return self._takes_body()
        return True

    def _has_id(self) -> bool:
        return "{" in self.path

    def _takes_body(self) -> bool:
        return self.method in ("POST", "PUT", "PATCH")

    def _body_fields(self) -> set[str]:
        shape = self.get_request_serializer() if self._takes_body() else None
        return set(getattr(force_instance(shape), "fields", ()))  # type: ignore[no-untyped-call]

    def _describe_refusal(self, status: str) -> dict[str, Any]:
        shape = BadInputSerializer if status == "400" else RefusalSerializer
        refusal: dict[str, Any] = self._get_response_for_code(OpenApiResponse(shape, REFUSALS[status]), status)  # type: ignore[no-untyped-call]
        if status in HEADERS:
            refusal["headers"] = HEADERS[status]
        if status == "400" or (status == "404" and self._has_id()):
            refusal["description"] += f" {PAGES[status]}"
            refusal["content"]["text/html"] = {"schema": {"type": "string"}}
        return refusal

    def _map_basic_serializer(self, serializer: Any, direction: Direction) -> dict[str, Any]:
        schema: dict[str, Any] = super()._map_basic_serializer(serializer, direction)  # type: ignore[no-untyped-call]
        if is_patched_serializer(serializer, direction) and hasattr(serializer, "_patch_needs"):
            schema["required"] = list(serializer._patch_needs)
        return schema
