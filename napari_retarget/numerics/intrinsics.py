"""Machine operations that numba does not offer, for use inside kernels. All are portable LLVM."""

import ctypes
import sys
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

YIELD = "napari_retarget_yield"  # kernels call the system's function by this name, so that they can be cached
if sys.platform == "win32":
    _yield = ctypes.windll.kernel32.SwitchToThread
else:
    _yield = ctypes.CDLL(None).sched_yield
binding.add_symbol(YIELD, ctypes.cast(_yield, ctypes.c_void_p).value)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def move(_: Any, array: Any, target: Any, source: Any, count: Any) -> Any:
    """`array[target:][:count] = array[source:][:count]` for runs that overlap."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        to, origin = (_address(context, builder, array, arguments[0], at) for at in arguments[1:3])
        cgutils.raw_memmove(builder, to, origin, arguments[3], array.dtype.bitwidth // 8)

    return types.void(array, types.intp, types.intp, types.intp), generate


@intrinsic
def copy(_: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """`target[to:][:count] = source[start:][:count]` for bytes. A constant `count` takes no call."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        destination = _address(context, builder, target, *arguments[:2])
        origin = _address(context, builder, source, *arguments[2:4])
        cgutils.raw_memcpy(builder, destination, origin, arguments[4], 1)

    return types.void(target, types.intp, source, types.intp, types.intp), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the second-level cache; long rows would flood the first.

    Any index is safe.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, array, *arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + [cgutils.int32_t] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 2, 1))])  # read, level 2, data

    return types.void(array, types.intp), generate


@intrinsic
def atomic_read(_: Any, flag: Any) -> Any:
    """`flag[0]`, after which all that its writer did before is visible."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, flag, arguments[0], cgutils.intp_t(0))
        return builder.load_atomic(address, "acquire", 8, typ=ir.IntType(64))

    return types.int64(flag), generate


@intrinsic
def atomic_swap(_: Any, flag: Any, expected: Any, new: Any) -> Any:
    """Set `flag[0]` to `new` if it holds `expected`, and say whether it did."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, flag, arguments[0], cgutils.intp_t(0))
        return builder.extract_value(builder.cmpxchg(address, *arguments[1:], "acq_rel", "acquire"), 1)

    return types.boolean(flag, types.int64, types.int64), generate


@intrinsic
def yield_core(_: Any) -> Any:
    """Let another thread have this core, if one is waiting for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(cgutils.int32_t, []), YIELD), []
        )

    return types.void(), generate
