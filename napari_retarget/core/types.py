"""Names for the types that every module passes around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# What has a shape and a dtype, and can be sliced: NumPy, Dask or Zarr. They share no class to name here.
AnyArray: TypeAlias = Any
Mask: TypeAlias = NDArray[Any]  # (H, W) bool
Scalar: TypeAlias = Any  # in a kernel, a number of a fixed width such as np.int32
Shape: TypeAlias = tuple[int, int]  # (height, width)
