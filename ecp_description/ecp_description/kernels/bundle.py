"""A set of arrays that kernels receive as one pointer.

Numba would pass a named tuple of forty arrays as three hundred words, and work out its type anew at
each call from Python. That costs more than a control step's arithmetic, and most of the time to
compile it.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_SLOTS = 5  # a field's address (or value), then up to four extents
_array_types: dict[Any, Any] = {}


class _BundleType(types.Type):
    def __init__(self, label: str, members: tuple[tuple[str, Any], ...]) -> None:
        self.members = members
        super().__init__(label)

    @property
    def key(self) -> Any:
        return self.name, self.members


@dataclass(frozen=True, eq=False)
class Bundle:
    """Subclass as a frozen dataclass of C-ordered arrays, integers and other bundles."""

    def __post_init__(self) -> None:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        table = np.zeros((len(values), _SLOTS), np.intp)
        for row, (name, value) in zip(table, values.items(), strict=True):
            if not isinstance(value, np.ndarray):
                row[0] = value.address if isinstance(value, Bundle) else value
            elif value.flags.c_contiguous:
                row[: 1 + value.ndim] = value.ctypes.data, *value.shape
            else:
                raise ValueError(f"{name} must be a contiguous array")
        members = tuple((name, _type_of(value)) for name, value in values.items())
        kind = _BundleType(type(self).__name__, members)
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=kind)

    @property
    def address(self) -> int:
        """Of the table that tells compiled code where the fields are."""
        return vars(self)["_address"]

    def __reduce__(self) -> Any:
        # A copy must point at its own arrays.
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


def _type_of(value: Any) -> Any:
    """Return Numba's type. Of an array of records that is slow to find, so it is kept."""
    if not isinstance(value, np.ndarray):
        return typeof(value)
    key = value.dtype, value.ndim, value.flags.writeable, value.flags.aligned
    if key not in _array_types:
        _array_types[key] = typeof(value)
    return _array_types[key]


def bind(kernel: Any, *bundles: Bundle, numbers: tuple[float, ...] = ()) -> Callable[..., Any]:
    """Compile a kernel now, and return it with its first arguments given.

    A call of that neither compiles nor looks at types, which takes as long as a small kernel.

    Args:
        numbers: Examples of the remaining arguments.
    """
    return partial(kernel.compile(tuple(map(typeof, (*bundles, *numbers)))), *bundles)


@register_model(_BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _BundleType) -> None:
        super().__init__(manager, kind, ir.IntType(8 * np.dtype(np.intp).itemsize))


@unbox(_BundleType)
def _unbox(kind: _BundleType, bundle: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(bundle, "_address")
    native = c.unbox(types.intp, address)
    c.pyapi.decref(address)
    return native


@infer_getattr
class _Members(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, name: str) -> Any:  # type: ignore[override]
        return dict(kind.members).get(name)


@lower_getattr_generic(_BundleType)
def _member(context: Any, builder: Any, kind: _BundleType, address: Any, name: str) -> Any:
    word = address.type
    member = dict(kind.members)[name]
    table = builder.inttoptr(address, word.as_pointer())
    first = _SLOTS * list(dict(kind.members)).index(name)

    def slot(index: int) -> Any:
        value = builder.load(builder.gep(table, [word(first + index)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so loops hoist it
        return value

    if not isinstance(member, types.Array):
        return slot(0)
    array = context.make_array(member)(context, builder)
    size = word(context.get_abi_sizeof(context.get_data_type(member.dtype)))
    shape = [slot(1 + axis) for axis in range(member.ndim)]
    strides = [size]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    data = builder.inttoptr(slot(0), array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()
