"""Passing a named tuple of arrays by reference, inside a kernel.

numba passes such a tuple word by word, seven for each array. That makes calls slow, and compiling slower.
"""

from typing import Any, Protocol, TypeVar, cast

from numba.core import cgutils, types
from numba.core.types.containers import BaseNamedTuple
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

T = TypeVar("T")


class Borrowed(types.Type):
    def __init__(self, owner: Any) -> None:
        self.owner = owner
        super().__init__(f"Borrowed({owner.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.owner


@register_model(Borrowed)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, borrowed: Borrowed) -> None:
        super().__init__(manager, borrowed, manager.lookup(borrowed.owner).get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = Borrowed

    def generic_resolve(self, borrowed: Borrowed, name: str) -> Any:
        field = borrowed.owner[borrowed.owner.fields.index(name)]
        return Borrowed(field) if isinstance(field, BaseNamedTuple) else field


def _read_field(context: Any, builder: Any, borrowed: Borrowed, pointer: Any, name: str) -> Any:
    index = borrowed.owner.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    return field if isinstance(borrowed.owner[index], BaseNamedTuple) else builder.load(field)


def _borrow(context: Any, owner: Any) -> Any:
    def store_on_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Borrowed(owner)(owner), store_on_stack


lower_getattr_generic(Borrowed)(_read_field)


class _Borrow(Protocol):
    def __call__(self, owner: T) -> T:
        """The same tuple, to be passed on cheaply until the kernel returns."""


borrow = cast(_Borrow, intrinsic(_borrow))
