"""Let compiled code pass a named tuple by its address.

numba passes a tuple by copying it, which for `Term` and `State` is some hundreds of words at each call. That would
take longer than most of the functions do, and more than doubles the time to compile them.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    def field_type(self, name: str) -> Any:
        """A tuple within the tuple is reached by address too."""
        field = self.target[self.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field_type(name)


def _read_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), Reference) else builder.load(field)


def _take_address(typing_context: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(target)(target), generate


register_model(Reference)(_Model)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_read_field)
# It stands in for the tuple until the calling function returns.
by_reference: Any = intrinsic(_take_address)
